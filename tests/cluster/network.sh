# shellcheck shell=bash
# The cluster's LAN and the world outside it; README.md has the picture. Nothing here links to the machine's own network.

on() { ip -n "$SIIT_CLUSTER-$1" "${@:2}"; }

add_host() {
  echo "$SIIT_CLUSTER-$1" >>"$STATE/networks"
  # What a run left behind when its state folder was lost.
  [ ! -e "/run/netns/$SIIT_CLUSTER-$1" ] || ip netns delete "$SIIT_CLUSTER-$1"
  ip netns add "$SIIT_CLUSTER-$1"
  in_network "$1" sysctl -qw net.ipv6.conf.{all,default}.accept_dad=0 "${@:2}"
  on "$1" link set lo up
}

# join_lan HOST ADDRESS: the host's end is eth0, and the switch's port is named after the host.
join_lan() {
  on switch link add "$1" type veth peer name eth0 netns "$SIIT_CLUSTER-$1"
  on switch link set "$1" master lan up
  on "$1" address add "$2/64" dev eth0
  on "$1" link set eth0 up
}

route_to_pods() {
  local node
  for node in $(nodes); do
    [ "$node" = "$1" ] || on "$1" route add "$(node_pod_range "$node")" via "$(node_address "$node")"
  done
}

# A node has no IPv4 address, and does not forward IPv4 until a relay asks for that.
add_node() {
  add_host "$1" net.ipv6.conf.all.forwarding=1 net.ipv4.ip_forward=0
  join_lan "$1" "$(node_address "$1")"
  route_to_pods "$1"
  on "$1" -6 route add default via "$ROUTER_ADDRESS"
  on "$1" -4 route add default via inet6 "$ROUTER_ADDRESS" dev eth0
}

# The router starts with no route to a pool or a Translation Prefix: tests add them, by hand or by BGP.
add_outside() {
  add_host router net.ipv6.conf.all.forwarding=1 net.ipv4.ip_forward=1 \
    net.ipv{4,6}.fib_multipath_hash_policy=1 net.ipv4.conf.{all,default}.rp_filter=0
  join_lan router "$ROUTER_ADDRESS"
  route_to_pods router
  add_host client net.ipv6.conf.{all,default}.disable_ipv6=1
  on router link add outside type veth peer name eth0 netns "$SIIT_CLUSTER-client"
  on router address add 203.0.113.1/24 dev outside
  on router link set outside up
  on client address add 203.0.113.50/24 dev eth0
  on client link set eth0 up
  on client route add default via 203.0.113.1
}

make_network() {
  local node
  add_host switch net.ipv6.conf.{all,default}.disable_ipv6=1
  on switch link add lan up type bridge mcast_snooping 0
  add_host cp
  join_lan cp "$API_ADDRESS"
  route_to_pods cp
  for node in $(nodes); do add_node "$node"; done
  add_outside
}
