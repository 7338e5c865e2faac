# Point `images` at your registry, then: kubectl apply -k deploy/kubernetes
apiVersion: kustomize.config.k8s.io/v1beta1
kind: Kustomization
resources:
  - orchestrator.yaml
  - algebra.yaml
  - autoscaler.yaml
  - disruption-budgets.yaml
  - network-policies.yaml
images:
  - name: paretoflow
    newName: paretoflow
    newTag: 0.1.0
