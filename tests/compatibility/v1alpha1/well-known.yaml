apiVersion: siit.dev/v1alpha1
kind: TranslationPrefix
metadata: {name: default}
spec: {prefix: "64:ff9b::/96", allowNonGlobalIPv4: true, hairpinning: Intrinsic, udpZeroChecksum: Compute}
