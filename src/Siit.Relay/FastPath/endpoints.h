// The address and port of the IPv6 host that a packet goes to or comes from. Like the other headers, this one knows nothing of how a
// packet is stored. Each function returns the counter series, or -1 to leave the packet to the workers.

#if STEERS
INLINE long to_backend(struct keys *keys, const struct flow *flow, u64 port_record, struct endpoint *result) {
  const struct port *port = value_in(keys, port_record);
  if (!port || !allows(keys, flow->address, IPV4_DESTINATION << SERVED_SHIFT) || !is_in_ranges(keys, port->ranges, flow->client))
    return -1;
  u64 backend = steer_to_backend(keys, flow, port_record);
  if (!backend || !read_endpoint(keys, backend, result))
    return -1;

  // Looked up again, which costs less than keeping it.
  port = value_in(keys, port_record);
  return port ? (long)port->series : -1;
}

INLINE long from_backend(struct keys *keys, u64 record, u32 *address, u32 *port) {
  const struct backend *backend = value_in(keys, record);
  if (!backend)
    return -1;
  *address = backend->ipv4;
  *port = backend->port;
  return allows(keys, *address, IPV6_SOURCE << SERVED_SHIFT) ? (long)backend->series : -1;
}

INLINE int find_holder(struct keys *keys, const struct flow *flow, struct ipv6 *result) {
  u64 record = find_record(0, flow->address, selector_of(HAND_OVER_KEY, 0, 0));
  u64 way = record ? steer_hand_over(flow->addresses, flow->ports, record) : 0;
  const volatile struct hand_over *hosts = value_in(keys, record);
  if (!way || !hosts)
    return 0;

  // Both are read, because no load may go through a pointer that a branch chose.
  struct ipv6 successor = {hosts->successor.high, hosts->successor.low};
  struct ipv6 predecessor = {hosts->predecessor.high, hosts->predecessor.low};
  result->high = way == TO_SUCCESSOR ? successor.high : predecessor.high;
  result->low = way == TO_SUCCESSOR ? successor.low : predecessor.low;
  return 1;
}
#endif

// It may note the flow in the flow table, so call it after every other check.
INLINE long to_ipv6_destination(struct keys *keys, const struct flow *flow, struct endpoint *result) {
#if STEERS
  u64 port_record = search(keys, 0, flow->address, selector_of(PORT_KEY, protocol_of(flow_at(flow)), port_of(flow_at(flow))));
  if (port_record)
    return to_backend(keys, flow, port_record, result);
#endif

  u32 flags = 0;
  result->port = port_of(flow_at(flow));
  long series = to_ipv6_address(keys, flow->address, IPV4_DESTINATION, &flow->client, &result->address, &flags);
#if STEERS
  if (series < 0 || (flags & HANDED_OVER && !find_holder(keys, flow, &result->address)))
    return -1;

  // The reply from a backend's port would leave under the balanced address.
  if (find_backend(keys, (struct endpoint){copy128(&result->address), result->port}, protocol_of(flow_at(flow))))
    return -1;
#endif
  return series;
}

// `port` holds the packet's own source port at first.
INLINE long to_ipv4_source(struct keys *keys, const struct ipv6 *on_wire, u32 protocol, u32 *address, u32 *port) {
#if STEERS
  struct endpoint source = {swap128(on_wire), *port};
  u64 backend = is_reserved(source.address) ? 0 : find_backend(keys, source, protocol);
  if (backend)
    return from_backend(keys, backend, address, port);
#endif

  return to_ipv4_address(keys, on_wire, IPV6_SOURCE, address);
}
