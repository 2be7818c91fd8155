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

INLINE u64 find_backend(struct keys *keys, struct endpoint endpoint, u32 protocol) {
  return search(keys, endpoint.address.high, endpoint.address.low, selector_of(BACKEND_KEY, protocol, endpoint.port));
}

// Reads the key of a backend's or a candidate's record.
INLINE int read_endpoint(struct keys *keys, u64 record, struct endpoint *result) {
  const struct record *found = array_entry(keys, &records, record);
  if (!found)
    return 0;
  *result = (struct endpoint){copy128(&found->key.address), port_in(found->key.selector)};
  return 1;
}

// The highest score among the salts of `count` records, or of RECORDS_IN_RUN if that is fewer. A score ends with the salt's index.
SEPARATE u64 best_score(u64 hash, u64 first_record, u64 count) {
  STACK_KEYS;
  u64 best = 0;
#pragma unroll
  for (u64 record = 0; record < RECORDS_IN_RUN; record++) {
    if (record >= opaque(count))
      break;
    const u64 *salts = array_entry(keys, &records, first_record + record);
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
INLINE int keeps_flow(struct keys *keys, const struct flow *flow, u64 backend_record) {
  const struct backend *backend = value_in(keys, backend_record);
  return backend && backend->ipv4 == flow->address && backend->port == port_of(flow_at(flow)) &&
         (protocol_of(flow_at(flow)) == TCP || backend->state != NOT_READY);
}

// Returns the record of the backend that the flow table has for the flow, or 0 if there is none or that backend has left.
INLINE u64 follow_flow(struct keys *keys, const struct flow *flow) {
  u64 hash = hash_of(flow_at(flow), settings.flows.seed);
  volatile struct flow_slot *bucket = bucket_of(keys, hash);
  if (!bucket)
    return 0;
  volatile struct flow_slot *slot = slot_to_read(bucket, hash);
  struct flow_slot entry = copy_of(slot);
  if (hash_in(entry) != hash)
    return 0;

  u64 record = find_backend(keys, (struct endpoint){{entry.high, entry.low}, (u16)entry.state}, protocol_of(flow_at(flow)));
  return record && keeps_flow(keys, flow, record) && touch_flow(slot, flow) ? record : 0;
}

// Chooses by the hash, and remembers the choice. Returns the candidate's record, or 0 if no backend serves.
SEPARATE u64 start_flow(u64 addresses, u64 ports, u64 port_record) {
  STACK_KEYS;
  struct flow flow = {{addresses}, ports};
  const struct port *port = value_in(keys, port_record);
  if (!port || port->salt_records == 0)
    return 0;

  u64 hash = port->has_client_affinity ? split_mix(client_of(flow)) : hash_of(flow, 0);
  u64 record = choose_candidate(hash, port_record + 1, port->salt_records);
  const struct record *candidate = array_entry(keys, &records, record);
  if (!candidate)
    return 0;
  remember_flow(keys, flow, &candidate->key.address, port_in(candidate->key.selector));
  return record;
}

// Returns a record for read_endpoint, or 0 if no backend serves.
INLINE u64 steer_to_backend(struct keys *keys, const struct flow *flow, u64 port_record) {
  u64 known = tcp_flags_of(flow_at(flow)) & SYN ? 0 : follow_flow(keys, flow);
  reread();
  return known ? known : start_flow(flow->addresses, flow->ports, port_record);
}

// Returns TO_SUCCESSOR or TO_PREDECESSOR, or 0 if a lookup fails.
SEPARATE u64 steer_hand_over(u64 addresses, u64 ports, u64 hand_over_record) {
  STACK_KEYS;
  struct flow flow = {{addresses}, ports};
  const struct hand_over *hosts = value_in(keys, hand_over_record);
  if (!hosts)
    return 0;
  if (protocol_of(flow) == UDP || tcp_flags_of(flow) & SYN) {
    // The rest of a connection that finds no slot will go to the predecessor, so its SYN must too.
    int is_remembered = remember_flow(keys, flow, &hosts->successor, port_of(flow));
    return is_remembered || protocol_of(flow) == UDP ? TO_SUCCESSOR : TO_PREDECESSOR;
  }

  u64 hash = hash_of(flow, settings.flows.seed);
  volatile struct flow_slot *bucket = bucket_of(keys, hash);
  if (!bucket)
    return 0;
  volatile struct flow_slot *slot = slot_to_read(bucket, hash);
  struct flow_slot entry = copy_of(slot);
  if (hash_in(entry) != hash)
    return TO_PREDECESSOR;

  struct ipv6 known = {entry.high, entry.low};
  int is_successor = is_same(known, copy128(&hosts->successor));
  int is_open = (is_successor || is_same(known, copy128(&hosts->predecessor))) && touch_flow(slot, &flow);
  return is_successor && is_open ? TO_SUCCESSOR : TO_PREDECESSOR;
}
