# An address from the pool for the pods labelled app=shop. The relays spread connections over them, and the pods see the clients.
apiVersion: v1
kind: Service
metadata:
  name: shop
  annotations:
    siit.dev/balancing: Relay
spec:
  type: LoadBalancer
  loadBalancerClass: siit.dev/ipv4
  selector: {app: shop}
  ports: [{port: 80, targetPort: 8080}]
