apiVersion: policy/v1
kind: PodDisruptionBudget
metadata:
  name: raphson
spec:
  maxUnavailable: 1
  selector:
    matchLabels: {app: raphson}
