// Chooses the IPv6 host for a packet from an IPv4 client, as FlowSteering.cs does, and notes the choice in the flow table.

enum { INDEX_BITS = 10, SALTS_IN_RECORD = 8, RECORDS_IN_RUN = 8, NOT_READY = 2 };

// The value of a PORT_KEY. The port's candidates follow its record, and the last one is repeated to fill the last record of salts:
//
//   | port, key | 8 salts | 8 salts | ... | a candidate's BACKEND_KEY | a candidate's BACKEND_KEY | ...
struct port { u32 series, ranges, has_client_affinity, salt_records; };

// The value of a BACKEND_KEY: the address and port that the backend is behind.
struct backend { u32 series, ipv4, port, state; };

// The value of a HAND_OVER_KEY.
struct hand_over { struct ipv6 successor, predecessor; };

enum { TO_SUCCESSOR = 1, TO_PREDECESSOR };

INLINE u64 find_backend(struct endpoint endpoint, u32 protocol) {
  return find_record(endpoint.address.high, endpoint.address.low, selector_of(BACKEND_KEY, protocol, endpoint.port));
}

// Reads the key of a backend's or a candidate's record.
INLINE int read_endpoint(u64 record, struct endpoint *result) {
  const struct record *found = array_entry(&records, record);
  if (!found)
    return 0;
  *result = (struct endpoint){found->key.address, port_in(found->key.selector)};
  return 1;
}

// The highest score among the salts of `count` records, or of RECORDS_IN_RUN if that is fewer. A score ends with the salt's index.
SEPARATE u64 best_score(u64 hash, u64 first_record, u64 count) {
  u64 best = 0;
#pragma unroll
  for (u64 record = 0; record < RECORDS_IN_RUN; record++) {
    if (record >= opaque(count))
      break;
    const u64 *salts = array_entry(&records, first_record + record);
    if (!salts)
      break;
#pragma unroll
    for (u64 index = 0; index < SALTS_IN_RECORD; index++)
      best = larger_of(best, split_mix(hash ^ salts[index]) >> (INDEX_BITS + 1) << INDEX_BITS | (record * SALTS_IN_RECORD + index));
  }
  return best;
}

// Rendezvous.Choose. Returns the record of the winning candidate.
SEPARATE u64 choose_candidate(u64 hash, u64 first_salts, u64 salt_records) {
  u64 best = 0;
#pragma unroll
  for (u64 start = 0; start < (1 << INDEX_BITS) / SALTS_IN_RECORD; start += RECORDS_IN_RUN) {
    if (start >= opaque(salt_records))
      break;
    best = larger_of(best, best_score(hash, first_salts + start, salt_records - start) + start * SALTS_IN_RECORD);
  }
  return first_salts + salt_records + best % (1 << INDEX_BITS);
}

// Whether the backend is still behind the flow's port. UDP has no connection to finish, so it leaves a backend that has failed.
INLINE int keeps_flow(u64 record, struct flow flow) {
  const struct backend *backend = value_in(record);
  return backend && backend->ipv4 == flow.address && backend->port == flow.port && (flow.protocol == TCP || backend->state != NOT_READY);
}

// Returns a record for read_endpoint, or 0 if no backend serves.
SEPARATE u64 steer_to_backend(u64 addresses, u64 ports_and_flags, u64 port_record) {
  struct flow flow = flow_of(addresses, ports_and_flags);
  struct flow_place place;
  if (!find_place(flow, &place))
    return 0;

  struct endpoint backend;
  u64 stage;
  if (!(flow.tcp_flags & SYN) && recall_flow(flow, place, &backend, &stage)) {
    u64 known = find_backend(backend, flow.protocol);
    if (known && keeps_flow(known, flow)) {
      touch_flow(flow, place, backend.port, stage);
      return known;
    }
  }

  const struct port *port = value_in(port_record);
  if (!port || port->salt_records == 0)
    return 0;
  u64 hash = port->has_client_affinity ? split_mix(flow.client) : hash_of_flow(flow, 0);
  u64 chosen = choose_candidate(hash, port_record + 1, port->salt_records);
  if (!read_endpoint(chosen, &backend))
    return 0;
  remember_flow(place, backend);
  return chosen;
}

// Returns TO_SUCCESSOR or TO_PREDECESSOR, or 0 if a lookup fails.
SEPARATE u64 steer_hand_over(u64 addresses, u64 ports_and_flags, u64 hand_over_record) {
  struct flow flow = flow_of(addresses, ports_and_flags);
  struct flow_place place;
  if (!find_place(flow, &place))
    return 0;
  const struct hand_over *hosts = value_in(hand_over_record);
  if (!hosts)
    return 0;

  if (flow.protocol == UDP || flow.tcp_flags & SYN) {
    remember_flow(place, (struct endpoint){hosts->successor, flow.port});
    return TO_SUCCESSOR;
  }

  struct endpoint known;
  u64 stage;
  if (!recall_flow(flow, place, &known, &stage))
    return TO_PREDECESSOR;
  int is_successor = is_same(known.address, hosts->successor);
  if (is_successor || is_same(known.address, hosts->predecessor))
    touch_flow(flow, place, known.port, stage);
  return is_successor ? TO_SUCCESSOR : TO_PREDECESSOR;
}
