apiVersion: apps/v1
kind: Deployment
metadata:
  name: greeks-api
  labels: &labels
    app.kubernetes.io/name: greeks-api
spec:
  # The autoscaler owns the number of replicas.
  selector:
    matchLabels: *labels
  strategy:
    rollingUpdate:
      maxUnavailable: 0
  template:
    metadata:
      labels: *labels
      annotations:
        prometheus.io/scrape: "true"
        prometheus.io/port: "8000"
    spec:
      automountServiceAccountToken: false
      enableServiceLinks: false # They would set GREEKS_* variables of their own.
      terminationGracePeriodSeconds: 45 # GREEKS_LAME_DUCK, GREEKS_SHUTDOWN_TIMEOUT and a little.
      securityContext:
        runAsNonRoot: true
        seccompProfile:
          type: RuntimeDefault
      containers:
        - name: api
          image: greeks-api:0.4.0 # Build it, push it to your registry, and name it here.
          ports:
            - name: http
              containerPort: 8000
          env:
            - name: GREEKS_LOG_FORMAT
              value: json
            - name: GREEKS_LAME_DUCK # Serve on until the Service has stopped sending requests here.
              value: "10"
            - name: GREEKS_API_KEYS
              valueFrom:
                secretKeyRef:
                  name: greeks-api
                  key: api-keys
                  optional: true
          resources:
            requests:
              cpu: "1"
              memory: 1Gi
            limits:
              cpu: "2"
              memory: 1Gi
          startupProbe:
            httpGet: &probe
              path: /healthz
              port: http
            periodSeconds: 1
            failureThreshold: 180 # With other vector instructions than the builder's, it compiles.
          readinessProbe:
            httpGet: *probe
            periodSeconds: 5
            timeoutSeconds: 2
          livenessProbe:
            httpGet: *probe
            periodSeconds: 10
            timeoutSeconds: 5
          securityContext:
            allowPrivilegeEscalation: false
            readOnlyRootFilesystem: true
            capabilities:
              drop: [ALL]
          volumeMounts:
            - name: tmp
              mountPath: /tmp
      volumes:
        - name: tmp # The loops compiled here outlast a restart of the container.
          emptyDir: {}
