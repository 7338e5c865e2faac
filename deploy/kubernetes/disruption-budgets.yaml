apiVersion: policy/v1
kind: PodDisruptionBudget
metadata:
  name: paretoflow-orchestrator
spec:
  maxUnavailable: 1
  selector:
    matchLabels:
      app.kubernetes.io/name: paretoflow
      app.kubernetes.io/component: orchestrator
---
apiVersion: policy/v1
kind: PodDisruptionBudget
metadata:
  name: paretoflow-algebra
spec:
  maxUnavailable: 1
  selector:
    matchLabels:
      app.kubernetes.io/name: paretoflow
      app.kubernetes.io/component: algebra
