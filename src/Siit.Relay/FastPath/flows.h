// The flow table, which the workers read and write at the same time. This is FlowTable.cs and Flow.cs, bit for bit.

enum { TCP = 6, UDP = 17, FIN = 1, SYN = 2, RST = 4 };
enum { SLOTS_IN_BUCKET = 8, UNPLACED_AT = 1, STAGE_SHIFT = 16, UNTIL_SHIFT = 24 };
enum { OPENING = 1, ESTABLISHED, CLOSING };
enum { TCP_PROTECTION = 7440000, UDP_PROTECTION = 120000, CLOSING_PROTECTION = 10000, UDP_GRACE = 30000 };

// A packet from an IPv4 client, before translation. UDP has no flags.
struct flow { u32 protocol, client, client_port, address, port, tcp_flags; };

// A flow as two words, which are the input of its hash and the arguments of a separate function.
INLINE u64 addresses_of(struct flow flow) { return (u64)flow.client << 32 | flow.address; }
INLINE u64 ports_of(struct flow flow) { return (u64)flow.client_port << 24 | (u64)flow.port << 8 | flow.protocol; }
INLINE u64 ports_and_flags_of(struct flow flow) { return (u64)flow.tcp_flags << 40 | ports_of(flow); }

INLINE struct flow flow_of(u64 addresses, u64 ports_and_flags) {
  return (struct flow){
      (u8)ports_and_flags, addresses >> 32, (u16)(ports_and_flags >> 24), addresses, (u16)(ports_and_flags >> 8), ports_and_flags >> 40,
  };
}

struct endpoint {
  struct ipv6 address;
  u64 port;
};

struct flow_slot { u64 seal, high, low, state; };

// The slot that a flow has, or else the slot that it would take.
struct flow_place {
  volatile struct flow_slot *slot;
  u64 hash, now;
};

// Entry 0 is the header, and each further entry is a bucket.
extern const char flows;

// The finalizer of SplitMix64.
INLINE u64 split_mix(u64 bits) {
  bits = (bits ^ bits >> 30) * 0xBF58476D1CE4E5B9;
  bits = (bits ^ bits >> 27) * 0x94D049BB133111EB;
  return bits ^ bits >> 31;
}

INLINE u64 hash_of_flow(struct flow flow, u64 seed) { return split_mix(split_mix(addresses_of(flow) ^ seed) ^ ports_of(flow)); }

INLINE struct flow_slot copy_of(const volatile struct flow_slot *slot) {
  return (struct flow_slot){slot->seal, slot->high, slot->low, slot->state};
}

INLINE u64 hash_in(struct flow_slot slot) { return slot.seal ^ slot.high ^ slot.low ^ (u16)slot.state; }

INLINE int find_place(struct flow flow, struct flow_place *place) {
  u64 now = bpf_ktime_get_coarse_ns() / 1000000;
  u64 hash = hash_of_flow(flow, settings.flows.seed);
  volatile struct flow_slot *bucket = array_entry(&flows, 1 + ((hash >> 32) * settings.flows.count >> 32));
  if (!bucket)
    return 0;

  // The lowest rank wins: the flow's own slot, or else the slot whose protection ended first. A rank ends with the slot's index.
  u64 lowest = ~0ULL >> 1;
#pragma unroll
  for (int index = 0; index < SLOTS_IN_BUCKET; index++) {
    struct flow_slot slot = copy_of(&bucket[index]);
    u64 difference = hash_in(slot) ^ hash;
    u64 rank = ((slot.state >> UNTIL_SHIFT) + 1) & ones_if_negative(difference | -difference);
    lowest = smaller_of(lowest, rank * SLOTS_IN_BUCKET | index);
  }
  *place = (struct flow_place){&bucket[opaque(lowest) % SLOTS_IN_BUCKET], hash, now};
  return 1;
}

// FlowTable.TryFind.
INLINE int recall_flow(struct flow flow, struct flow_place place, struct endpoint *backend, u64 *stage) {
  struct flow_slot slot = copy_of(place.slot);
  *backend = (struct endpoint){{slot.high, slot.low}, (u16)slot.state};
  *stage = (u8)(slot.state >> STAGE_SHIFT);
  return hash_in(slot) == place.hash && (flow.protocol != UDP || place.now <= (slot.state >> UNTIL_SHIFT) + UDP_GRACE);
}

// FlowTable.Touch.
INLINE void touch_flow(struct flow flow, struct flow_place place, u64 port, u64 old_stage) {
  u64 stage = flow.tcp_flags & (FIN | RST) || old_stage == CLOSING ? CLOSING : ESTABLISHED;
  u64 protection = stage == CLOSING ? CLOSING_PROTECTION : flow.protocol == UDP ? UDP_PROTECTION : TCP_PROTECTION;
  place.slot->state = (place.now + protection) << UNTIL_SHIFT | stage << STAGE_SHIFT | port;
}

// FlowTable.Remember.
INLINE void remember_flow(struct flow_place place, struct endpoint backend) {
  struct flow_slot old = copy_of(place.slot);
  if (hash_in(old) != place.hash && old.state >> UNTIL_SHIFT > place.now) {
    u64 *header = array_entry(&flows, 0);
    if (header)
      __sync_fetch_and_add(&header[UNPLACED_AT], 1);
    return;
  }

  place.slot->seal = place.hash ^ backend.address.high ^ backend.address.low ^ backend.port;
  place.slot->high = backend.address.high;
  place.slot->low = backend.address.low;
  place.slot->state = place.now << UNTIL_SHIFT | OPENING << STAGE_SHIFT | backend.port;
}
