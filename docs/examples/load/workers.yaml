# Workers for `nolag load run`. docs/load-workers.md has the commands.
apiVersion: v1
kind: Service
metadata:
  name: nolag-load
spec:
  # Headless, so that each pod has a name of its own: nolag-load-0.nolag-load and so on.
  clusterIP: None
  selector: { app: nolag-load }
  ports:
    - { name: worker, port: 8090 }
---
apiVersion: apps/v1
kind: StatefulSet
metadata:
  name: nolag-load
spec:
  serviceName: nolag-load
  replicas: 2
  podManagementPolicy: Parallel
  selector:
    matchLabels: { app: nolag-load }
  template:
    metadata:
      labels: { app: nolag-load }
    spec:
      # Scripts are other people's code: they get no credential for the cluster.
      automountServiceAccountToken: false
      enableServiceLinks: false
      nodeSelector: { kubernetes.io/arch: arm64 }
      securityContext:
        runAsNonRoot: true
        seccompProfile: { type: RuntimeDefault }
      containers:
        - name: worker
          image: registry.example/nolag-edge:0.1.0 # where you pushed the image of Dockerfile.arm64
          args: [load, worker, --host, 0.0.0.0, --port, "8090"]
          env:
            - name: NOLAG_WORKER_TOKEN
              valueFrom:
                secretKeyRef: { name: nolag-load, key: token }
          ports:
            - { name: worker, containerPort: 8090 }
          readinessProbe:
            httpGet: { path: /health, port: worker }
          resources:
            # No CPU limit: throttling would show up as latency.
            requests: { cpu: "1", memory: 256Mi }
            limits: { memory: 1Gi }
          securityContext:
            allowPrivilegeEscalation: false
            capabilities: { drop: [ALL] }
