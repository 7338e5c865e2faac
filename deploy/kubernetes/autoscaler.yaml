apiVersion: autoscaling/v2
kind: HorizontalPodAutoscaler
metadata:
  name: paretoflow-algebra
spec:
  scaleTargetRef:
    apiVersion: apps/v1
    kind: Deployment
    name: paretoflow-algebra
  minReplicas: 2
  maxReplicas: 20
  metrics:
    - type: Resource
      resource:
        name: cpu
        target:
          type: Utilization
          averageUtilization: 70
---
apiVersion: autoscaling/v2
kind: HorizontalPodAutoscaler
metadata:
  name: paretoflow-orchestrator
spec:
  scaleTargetRef:
    apiVersion: apps/v1
    kind: Deployment
    name: paretoflow-orchestrator
  minReplicas: 2
  maxReplicas: 20
  metrics:
    - type: Resource
      resource:
        name: cpu
        target:
          type: Utilization
          averageUtilization: 70
