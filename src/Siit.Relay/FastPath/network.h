// What XDP knows of the host's links, routes and neighbours. The classes in Xdp/ keep it in step with the kernel, whose own lookup is
// only for programs under the GPL. A miss or a doubt anywhere leaves the packet to the kernel.
//
//   destination --trie--> way --hash of the flow--> hop --> link
//
// An Ethernet address is the low 48 bits of a word, in the order of the wire.

enum { MOST_LINKS = 64, MOST_HOPS = 16384, HOPS_IN_WAY = 32, ARRIVAL_BITS = 10, SOURCE_BITS = 12, INTAKE_BITS = 16 };
enum { IPV4 = 1, IPV6 = 2 };

// Where the kernel would send a destination's packets. `is_relay` is for a packet that arrives, and the rest for a translated one.
// `links` has a bit for each link of the route. A hop is repeated according to its weight.
struct way {
  u64 links;
  u16 mtu, hop_count;
  u32 is_relay;
  u16 hops[HOPS_IN_WAY];
};

// A link that XDP sends on, or a VLAN of one. `index` is the card's or the bond's. With `returns_frames`, a frame that
// arrived on the card goes back by XDP_TX, which costs less than a redirect.
struct link {
  u64 address;
  u16 ipv4_mtu, ipv6_mtu;
  u32 index;
  u64 vlan, returns_frames;
};

// The frames that the host would route: `key` is | index of the link (32 bits) | VLAN (16) |, and `families` those that it forwards.
// Under a reverse path filter, `source_links` has the links that may lead to an IPv4 source. Else it is 0.
struct arrival { u64 key, address, families, source_links; };

// Memory that the process writes while the program runs.
extern volatile struct {
  // The process keeps moving this time on while all the rest is current. So a stalled or dead process stops XDP.
  u64 valid_until;
  u64 arrival_seed, families_hashing_ports, has_ipv6_sources;

  // Cheap tests that most other traffic fails. All IPv6 routes into the relay lie in this network.
  struct ipv6 ipv6_intake, ipv6_intake_mask;
  // Shortcuts past the tries. The first is nonzero if all of that network leads into the relay. The second is the largest IPv4
  // network that does, as | mask (32 bits) | address (32) |.
  u64 is_ipv6_intake_whole, ipv4_whole;
  // A bit for each value of an address's second and third byte that an IPv4 route into the relay has.
  u64 ipv4_intake[(1 << INTAKE_BITS) / 64];
  // Nonzero at the hash of each address that may be in ipv4_sources.
  u8 ipv4_source_hints[1 << SOURCE_BITS];

  struct arrival arrivals[1 << ARRIVAL_BITS];
  struct link links[MOST_LINKS];
  // | number of the link (16 bits) | the neighbour's address (48) |, or 0 while the neighbour is not known.
  u64 hops[MOST_HOPS];
  // Set by the program, so that the process has the kernel check on the neighbours that are in use.
  u8 used_hops[MOST_HOPS];
} network;

// Tries. The second two have the sources whose packets the kernel treats in some other way than their destination says.
extern const char ipv4_ways, ipv6_ways, ipv4_sources, ipv6_sources;

INLINE int is_current(void) { return bpf_ktime_get_coarse_ns() < network.valid_until; }

INLINE u64 address_in(u64 word) { return word << 16 >> 16; }

INLINE int may_be_for_ipv4_relay(u32 destination) {
  u64 bit = opaque(destination >> 8) % (1 << INTAKE_BITS);
  return network.ipv4_intake[opaque(bit / 64) % ((1 << INTAKE_BITS) / 64)] >> bit % 64 & 1;
}

INLINE int may_be_for_ipv6_relay(struct ipv6 destination) {
  return (((destination.high & network.ipv6_intake_mask.high) ^ network.ipv6_intake.high) |
          ((destination.low & network.ipv6_intake_mask.low) ^ network.ipv6_intake.low)) == 0;
}

INLINE int is_relay(const struct way *way) { return way && way->is_relay; }

INLINE int is_plain_ipv4_source(struct keys *keys, u32 source) {
  u64 slot = opaque(source * 0x9E3779B97F4A7C15 >> (64 - SOURCE_BITS));
  return __builtin_expect(!network.ipv4_source_hints[slot], 1) || !longest_ipv4_match(keys, &ipv4_sources, source);
}

INLINE int is_plain_ipv6_source(struct keys *keys, const struct ipv6 *source) {
  return __builtin_expect(!network.has_ipv6_sources, 1) || !longest_ipv6_match(keys, &ipv6_sources, copy128(source));
}

// RFC 3704 §2.2 and §2.4. The kernel looks up the way back from the packet's destination.
INLINE int passes_reverse_path_filter(struct keys *keys, const struct flow *flow, const u64 *source_links) {
  if (*source_links == 0)
    return 1;
  const struct way *back = longest_ipv4_match(keys, &ipv4_ways, flow->client);
  return back && back->links & *source_links && is_plain_ipv4_source(keys, flow->address);
}

// Whether the kernel routes the flow's packets from its IPv4 client into the relay. A packet to the client needs that too, since the
// relay's device has a loose reverse path filter.
INLINE int leads_into_relay(struct keys *keys, const struct flow *flow) {
  u64 whole = network.ipv4_whole;
  int is_in_whole = (flow->address & whole >> 32) == (u32)whole && whole != 0;
  return (is_in_whole || is_relay(longest_ipv4_match(keys, &ipv4_ways, flow->address))) && is_plain_ipv4_source(keys, flow->client);
}

// For a destination that may_be_for_ipv6_relay.
INLINE int is_for_ipv6_relay(struct keys *keys, const struct ipv6 *on_wire) {
  return network.is_ipv6_intake_whole || is_relay(longest_ipv6_match(keys, &ipv6_ways, swap128(on_wire)));
}

INLINE const volatile struct arrival *arrival_at(u64 key) {
  return &network.arrivals[opaque(key * network.arrival_seed >> (64 - ARRIVAL_BITS))];
}

INLINE const volatile struct link *link_of(u64 hop) { return &network.links[opaque(hop >> 48) % MOST_LINKS]; }

// The word of the next hop for a translated packet of this family and length, or 0. A flow keeps to one hop of a multipath route.
INLINE u64 hop_on(const struct way *way, u32 family, u32 length, const struct flow *flow) {
  if (!way || way->hop_count == 0 || length > way->mtu)
    return 0;

  u64 number = opaque(way->hops[0]);
  if (way->hop_count > 1) {
    u64 hash = mixed(mixed(flow->addresses ^ settings.secret) ^ (network.families_hashing_ports & family ? flow->ports << 24 : 0));
    number = way->hops[opaque((hash >> 32) * way->hop_count >> 32) % HOPS_IN_WAY];
  }
  number = opaque(number) % MOST_HOPS;

  // Read first, so that the processors go on sharing the cache line.
  if (!network.used_hops[number])
    network.used_hops[number] = 1;
  u64 hop = network.hops[number];
  return length <= (family == IPV4 ? link_of(hop)->ipv4_mtu : link_of(hop)->ipv6_mtu) ? hop : 0;
}
