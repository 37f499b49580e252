# Two hosts that share the work and a state store. Give the image's name and the platform's address, and make the Secret:
#
#   kubectl create secret generic soar-host --from-env-file=secrets.env
#
# where secrets.env sets API_KEY_ID, API_KEY_SECRET, STATE_URL (postgres://…) and CONSOLE_TOKEN.
apiVersion: v1
kind: ConfigMap
metadata:
  name: soar-host
data:
  app.config: |
    [resilient]
    host=soar.example.com
    api_key_id=$API_KEY_ID
    api_key_secret=$API_KEY_SECRET
    state_url=$STATE_URL
    shutdown_grace=30
    log_format=json

    [console]
    server=0.0.0.0
    port=9010
    token=$CONSOLE_TOKEN
---
apiVersion: apps/v1
kind: Deployment
metadata:
  name: soar-host
spec:
  replicas: 2
  selector:
    matchLabels: { app: soar-host }
  template:
    metadata:
      labels: { app: soar-host }
    spec:
      # shutdown_grace, and 20 s for the last replies and the components' shutdown hooks.
      terminationGracePeriodSeconds: 50
      automountServiceAccountToken: false
      containers:
        - name: host
          image: registry.example.com/soar/block_ip:0.1.0
          envFrom:
            - secretRef: { name: soar-host }
          ports:
            - { name: console, containerPort: 9010 }
          startupProbe:
            httpGet: { path: /healthz, port: console }
            periodSeconds: 2
            failureThreshold: 60
          # A restart repeats whatever was running, so it waits out a handler that blocks for a minute.
          livenessProbe:
            httpGet: { path: /healthz, port: console }
            periodSeconds: 15
            timeoutSeconds: 5
            failureThreshold: 6
          readinessProbe:
            httpGet: { path: /readyz, port: console }
            timeoutSeconds: 5
          resources:
            requests: { cpu: 100m, memory: 256Mi }
            limits: { memory: 1Gi }
          securityContext:
            runAsNonRoot: true
            readOnlyRootFilesystem: true
            allowPrivilegeEscalation: false
            capabilities: { drop: [ALL] }
          volumeMounts:
            # The whole directory: a file that is mounted by subPath never changes.
            - { name: config, mountPath: /etc/rescircuits, readOnly: true }
            - { name: log, mountPath: /var/log/rescircuits }
            - { name: tmp, mountPath: /tmp }
      volumes:
        - { name: config, configMap: { name: soar-host } }
        - { name: log, emptyDir: {} }
        - { name: tmp, emptyDir: {} }
