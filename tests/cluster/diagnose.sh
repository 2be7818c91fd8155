#!/bin/bash
# Prints what explains most failures. Pods' logs are read from the nodes' files, so they show with the API server down too.
set -uo pipefail
# shellcheck source-path=SCRIPTDIR
. "$(dirname "$0")/env.sh"
exec 2>&1
shopt -s nullglob

kubectl get translationprefixes,sixrddomains,eam,daemonsets,pods --all-namespaces -o wide --request-timeout 20s | head -n 80
kubectl get events --all-namespaces --field-selector type=Warning --sort-by .lastTimestamp --request-timeout 20s | tail -n 15
for log in "$STATE"/node*/var/log/pods/*/*/*.log; do
  [ -s "$log" ] || continue
  echo "--- ${log#"$STATE/"}"
  tail -n 20 "$log" | cut -d' ' -f4-
done
echo "--- the router"
in_network router sh -c 'ip -4 route; ip -6 route'
echo "The logs of Kubernetes itself are in $STATE."
