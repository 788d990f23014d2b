# One address for any client. It balances connections, so a client's solves share one replica.
apiVersion: v1
kind: Service
metadata:
  name: raphson
spec:
  selector: {app: raphson}
  ports:
    - {name: grpc, port: 50051, targetPort: grpc, appProtocol: kubernetes.io/h2c}
---
# This name resolves to every replica. Raphson's clients then balance each solve, and ps, watch and
# cancel cover them all.
apiVersion: v1
kind: Service
metadata:
  name: raphson-replicas
spec:
  clusterIP: None
  selector: {app: raphson}
  ports:
    - {name: grpc, port: 50051, targetPort: grpc}
    - {name: http, port: 8080, targetPort: http}
