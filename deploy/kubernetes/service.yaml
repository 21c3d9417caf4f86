apiVersion: v1
kind: Service
metadata:
  name: greeks-api
spec:
  selector:
    app.kubernetes.io/name: greeks-api
  ports:
    - name: http
      port: 80
      targetPort: http
