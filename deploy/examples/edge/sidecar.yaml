# An Edge Relay as a sidecar, for clusters whose CNI configuration may not be touched. Set both images.
apiVersion: siit.dev/v1alpha1
kind: ExplicitAddressMapping
metadata:
  name: legacy
spec:
  ipv4: 192.0.2.40
  podSelector:
    matchLabels: {app: legacy}
---
apiVersion: v1
kind: Pod
metadata:
  name: legacy
  labels: {app: legacy}
spec:
  automountServiceAccountToken: false
  initContainers:
    # The pod's address is known only now. This repeats the prefix and the IPv4 address, and adds it.
    - name: manifests
      image: busybox
      env:
        - name: POD_IP
          valueFrom: {fieldRef: {fieldPath: status.podIP}}
      command:
        - sh
        - -c
        - |
          cat >/etc/siit/edge.yaml <<END
          {apiVersion: siit.dev/v1alpha1, kind: TranslationPrefix, metadata: {name: default}, spec: {prefix: "2001:db8:46::/96"}}
          ---
          {apiVersion: siit.dev/v1alpha1, kind: ExplicitAddressMapping, metadata: {name: pod}, spec: {ipv4: 192.0.2.40, ipv6: "$POD_IP"}}
          END
      volumeMounts:
        - {name: manifests, mountPath: /etc/siit}
  containers:
    - name: edge
      image: siit
      command: [/app/siit, edge, -f, /etc/siit, --mapping, pod, --workers=1, "--listen=[::]:9464", --sysctl-root=/host/proc/sys]
      readinessProbe:
        httpGet: {path: /readyz, port: 9464}
        periodSeconds: 2
      securityContext:
        runAsUser: 0
        allowPrivilegeEscalation: false
        readOnlyRootFilesystem: true
        # Add BPF for the kernel fast path.
        capabilities: {drop: [ALL], add: [NET_ADMIN]}
      volumeMounts:
        - {name: manifests, mountPath: /etc/siit, readOnly: true}
        - {name: run, mountPath: /run/siit}
        - {name: tun, mountPath: /dev/net/tun}
        - {name: sysctls, mountPath: /host/proc/sys/net}
    - name: application
      image: busybox
      command: [sh, -c, 'trap exit TERM; hostname >/tmp/index.html; httpd -f -v -p 0.0.0.0:8080 -h /tmp & wait']
  volumes:
    - {name: manifests, emptyDir: {}}
    - {name: run, emptyDir: {medium: Memory}}
    - {name: tun, hostPath: {path: /dev/net/tun, type: CharDevice}}
    # A container's own /proc/sys is read-only. Through this one it sees the pod's settings, not the node's.
    - {name: sysctls, hostPath: {path: /proc/sys/net, type: Directory}}
