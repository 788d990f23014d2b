apiVersion: autoscaling/v2
kind: HorizontalPodAutoscaler
metadata:
  name: raphson
spec:
  scaleTargetRef: {apiVersion: apps/v1, kind: Deployment, name: raphson}
  minReplicas: 3
  maxReplicas: 10
  metrics:
    - type: Resource
      resource:
        name: cpu
        target: {type: Utilization, averageUtilization: 80}
  # Each replica that goes makes its solves repeat an iteration, so they go slowly.
  behavior:
    scaleDown:
      stabilizationWindowSeconds: 900
      policies:
        - {type: Pods, value: 1, periodSeconds: 300}
