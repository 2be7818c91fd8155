// The flow table, which the workers read and write at the same time. This is FlowTable.cs and Flow.cs, bit for bit.

enum { TCP = 6, UDP = 17, FIN = 1, SYN = 2, RST = 4 };
enum { SLOTS_IN_BUCKET = 8, UNPLACED_AT = 1, STAGE_SHIFT = 16, UNTIL_SHIFT = 24 };
enum { OPENING = 1, ESTABLISHED, CLOSING };
enum { TCP_PROTECTION = 7440000, UDP_PROTECTION = 120000, CLOSING_PROTECTION = 10000, GRACE = 30000 };

// A packet from an IPv4 client, before translation, in two registers. UDP has no flags.
//
//   addresses:  | client (32 bits) | address (32) |
//   ports:      | TCP flags (8) | client's port (16) | port (16) | protocol (8) |
struct flow {
  union {
    u64 addresses;
    struct { u32 address, client; };
  };
  u64 ports;
};

INLINE struct flow flow_of(u64 protocol, u64 client, u64 client_port, u64 address, u64 port, u64 tcp_flags) {
  return (struct flow){{client << 32 | address}, tcp_flags << 40 | client_port << 24 | port << 8 | protocol};
}

// By words, as copy128 is.
INLINE struct flow flow_at(const struct flow *flow) { return (struct flow){{flow->addresses}, flow->ports}; }

INLINE u32 client_of(struct flow flow) { return opaque(flow.addresses) >> 32; }
INLINE u32 address_of(struct flow flow) { return opaque(flow.addresses); }
INLINE u16 port_of(struct flow flow) { return opaque(flow.ports) >> 8; }
INLINE u8 protocol_of(struct flow flow) { return opaque(flow.ports); }
INLINE u8 tcp_flags_of(struct flow flow) { return opaque(flow.ports) >> 40; }

struct endpoint {
  struct ipv6 address;
  u64 port;
};

struct flow_slot { u64 seal, high, low, state; };

// Entry 0 is the header, and each further entry is a bucket.
extern const char flows;

// The finalizer of SplitMix64.
INLINE u64 split_mix(u64 bits) {
  bits = (bits ^ bits >> 30) * 0xBF58476D1CE4E5B9;
  bits = (bits ^ bits >> 27) * 0x94D049BB133111EB;
  return bits ^ bits >> 31;
}

INLINE u64 hash_of(struct flow flow, u64 seed) { return split_mix(split_mix(flow.addresses ^ seed) ^ (flow.ports << 24 >> 24)); }

INLINE u64 milliseconds(void) { return bpf_ktime_get_coarse_ns() / 1000000; }

INLINE struct flow_slot copy_of(const volatile struct flow_slot *slot) {
  return (struct flow_slot){slot->seal, slot->high, slot->low, slot->state};
}

INLINE u64 hash_in(struct flow_slot slot) { return slot.seal ^ slot.high ^ slot.low ^ (u16)slot.state; }

INLINE volatile struct flow_slot *bucket_of(struct keys *keys, u64 hash) {
  return array_entry(keys, &flows, 1 + ((hash >> 32) * settings.flows.count >> 32));
}

// The flow's own slot, or the bucket's last if it has none. Buckets fill from the front, so this seldom reads all of one.
INLINE volatile struct flow_slot *slot_to_read(volatile struct flow_slot *slot, u64 hash) {
#pragma unroll
  for (int index = 1; index < SLOTS_IN_BUCKET; index++) {
    if (hash_in(copy_of(slot)) == hash)
      break;
    // Opaque, or clang would add an offset that a branch chose, which the verifier refuses.
    slot = (void *)opaque((u64)(slot + 1));
  }
  return slot;
}

// The flow's own slot, or else the slot whose protection ended first.
INLINE volatile struct flow_slot *slot_to_write(volatile struct flow_slot *bucket, u64 hash) {
  // The lowest rank wins. A rank ends with the slot's index.
  u64 lowest = ~0ULL >> 1;
#pragma unroll
  for (int index = 0; index < SLOTS_IN_BUCKET; index++) {
    struct flow_slot slot = copy_of(&bucket[index]);
    u64 difference = hash_in(slot) ^ hash;
    u64 rank = ((slot.state >> UNTIL_SHIFT) + 1) & ones_if_negative(difference | -difference);
    lowest = smaller_of(lowest, rank * SLOTS_IN_BUCKET | index);
  }
  return &bucket[opaque(lowest) % SLOTS_IN_BUCKET];
}

// FlowTable.Touch. False for a flow that FlowTable.TryFind takes to be over.
INLINE int touch_flow(volatile struct flow_slot *slot, const struct flow *stored) {
  u64 now = milliseconds(), state = slot->state;
  struct flow flow = flow_at(stored);
  int is_udp = protocol_of(flow) == UDP;
  int was_closing = (u8)(state >> STAGE_SHIFT) == CLOSING;
  if (now > (state >> UNTIL_SHIFT) + GRACE && (is_udp || was_closing))
    return 0;

  u64 stage = tcp_flags_of(flow) & (FIN | RST) || was_closing ? CLOSING : ESTABLISHED;
  u64 protection = stage == CLOSING ? CLOSING_PROTECTION : is_udp ? UDP_PROTECTION : TCP_PROTECTION;
  slot->state = (now + protection) << UNTIL_SHIFT | stage << STAGE_SHIFT | (u16)state;
  return 1;
}

// FlowTable.Remember. The address must be in a map, where it takes no registers.
INLINE int remember_flow(struct keys *keys, struct flow flow, const struct ipv6 *address, u64 port) {
  u64 hash = hash_of(flow, settings.flows.seed);
  u64 now = milliseconds();
  volatile struct flow_slot *bucket = bucket_of(keys, hash);
  if (!bucket)
    return 0;

  volatile struct flow_slot *slot = slot_to_write(bucket, hash);
  struct flow_slot old = copy_of(slot);
  if (hash_in(old) != hash && old.state >> UNTIL_SHIFT > now) {
    u64 *header = array_entry(keys, &flows, 0);
    if (header)
      __sync_fetch_and_add(&header[UNPLACED_AT], 1);
    return 0;
  }

  slot->seal = hash ^ address->high ^ address->low ^ port;
  slot->high = address->high;
  slot->low = address->low;
  slot->state = now << UNTIL_SHIFT | OPENING << STAGE_SHIFT | port;
  return 1;
}
