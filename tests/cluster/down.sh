#!/bin/bash
# Ends the processes, and removes the namespaces and cgroups, that up.sh recorded. Logs stay until the next up.sh.
set -euo pipefail
# shellcheck source-path=SCRIPTDIR
. "$(dirname "$0")/env.sh"

remove_cgroup() { [ ! -d "$1" ] || find "$1" -depth -type d -exec rmdir {} +; }

rm -f "$STATE/ready"
inits=()
for file in "$STATE"/*/pid; do
  machine=$(basename "$(dirname "$file")")
  if machine_runs "$machine"; then
    init=$(machine_init "$machine")
    inits+=("${init:-$(cut -d' ' -f1 "$file")}")
  fi
done
[ ${#inits[@]} = 0 ] || kill -KILL "${inits[@]}"
for init in "${inits[@]}"; do wait_for 120 test ! -e "/proc/$init"; done

if [ -e "$STATE/cgroups" ]; then
  while read -r group; do wait_for 60 remove_cgroup "$group"; done <"$STATE/cgroups"
fi
if [ -e "$STATE/networks" ]; then
  while read -r network; do [ ! -e "/run/netns/$network" ] || ip netns delete "$network"; done <"$STATE/networks"
fi
rm -rf "$STATE"/*/pid "$STATE/cgroups" "$STATE/networks" "$STATE/cp/etcd" "$STATE"/node*/var/lib
