// The address and port of the IPv6 host that a packet goes to or comes from. Like the other headers, this one knows nothing of how a
// packet is stored. Each function returns the counter series, or -1 to leave the packet to the workers.

#if STEERS
INLINE long to_backend(struct flow flow, u64 port_record, struct endpoint *result) {
  const struct port *port = value_in(port_record);
  if (!port || !allows(address_of(flow), IPV4_DESTINATION << SERVED_SHIFT) || !is_in_ranges(port->ranges, client_of(flow)))
    return -1;
  u64 backend = steer_to_backend(flow, port_record);
  return backend && read_endpoint(backend, result) ? (long)port->series : -1;
}

INLINE long from_backend(u64 record, u32 *address, u32 *port) {
  const struct backend *backend = value_in(record);
  if (!backend)
    return -1;
  *address = backend->ipv4;
  *port = backend->port;
  return allows(*address, IPV6_SOURCE << SERVED_SHIFT) ? (long)backend->series : -1;
}

INLINE int find_holder(struct flow flow, struct ipv6 *result) {
  u64 record = find_record(0, address_of(flow), selector_of(HAND_OVER_KEY, 0, 0));
  u64 way = record ? steer_hand_over(flow.addresses, flow.ports, record) : 0;
  const volatile struct hand_over *hosts = value_in(record);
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
INLINE long to_ipv6_destination(struct flow flow, struct endpoint *result) {
#if STEERS
  u64 port_record = find_record(0, address_of(flow), selector_of(PORT_KEY, protocol_of(flow), port_of(flow)));
  if (port_record)
    return to_backend(flow, port_record, result);
#endif

  u32 flags = 0;
  result->port = port_of(flow);
  long series = to_ipv6_address(address_of(flow), IPV4_DESTINATION, client_of(flow), &result->address, &flags);
#if STEERS
  if (series < 0 || (flags & HANDED_OVER && !find_holder(flow, &result->address)))
    return -1;

  // The reply from a backend's port would leave under the balanced address.
  if (find_backend(*result, protocol_of(flow)))
    return -1;
#endif
  return series;
}

INLINE long to_ipv4_source(struct endpoint source, u32 protocol, u32 *address, u32 *port) {
#if STEERS
  u64 backend = is_reserved(source.address) ? 0 : find_backend(source, protocol);
  if (backend)
    return from_backend(backend, address, port);
#endif

  *port = source.port;
  return to_ipv4_address(source.address, IPV6_SOURCE, address);
}
