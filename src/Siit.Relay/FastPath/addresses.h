// Looks addresses up in the maps that KernelTable.cs fills; KernelLayout.cs mirrors these structures. The C# side also decides
// which addresses may be translated, and stores that as permission bits, so every kind of relay runs the same program.

// Numbers are in host order and keys in network order.
struct ipv6 { u64 high, low; };

// RFC 7757 §3.3: the low bits of an IPv4 address (suffix_mask) follow the mapping's IPv6 prefix, and `padding` zero bits follow them.
//
//   IPv4:  | ipv4 | suffix |        IPv6:  | ipv6 | suffix | padding |
//
// `series` numbers the mapping's counters. `uses_shift` selects the mapping's four permission bits, drawn below.
struct mapping {
  struct ipv6 ipv6;
  u32 ipv4, suffix_mask, series;
  u16 padding, uses_shift;
};

// The hash seed and the length of one array of single-address mappings.
struct slots { u64 seed, count; };

// A "use" is one of the four address fields in which an address can arrive (AddressUses.cs). Each IPv4 network has a word of
// permission bits: four for each way in which one of its addresses can be translated. A clear bit leaves the packet to the workers.
//
//   bit         11  10   9   8    7   6   5   4    3   2   1   0
//             +----------------+----------------+----------------+
//             | 6D  6S  4D  4S | 6D  6S  4D  4S | 6D  6S  4D  4S |   4S: IPV4_SOURCE ... 6D: IPV6_DESTINATION
//             +----------------+----------------+----------------+
//   by           any other        a mapping of     the Translation
//                mapping          a served host    Prefix
//   uses_shift   8                4                0
//
// settings.usual_uses is the word of 0.0.0.0/0, and the trie unusual_uses has the words of the networks that may differ from it.
// settings.varying_uses has the bits that do differ somewhere, so a test of any other bit needs no lookup.
enum { IPV4_SOURCE = 1, IPV4_DESTINATION = 2, IPV6_SOURCE = 4, IPV6_DESTINATION = 8 };
enum { INTRINSIC, SIMPLE };

// Frozen before the program is loaded, so the verifier takes out every branch that this table does not need.
extern const struct {
  struct ipv6 prefix, prefix_mask;
  u64 secret;
  struct slots ipv4_slots, ipv6_slots;
  u32 prefix_length, has_networks, usual_uses, varying_uses, hairpinning, serves_ipv4_side;
  u32 lowest_ipv6_mtu, kept_traffic_class, traffic_class, unused;
} settings;

// Mappings of single addresses are in arrays. Mappings of networks are in tries, as are the exceptions to usual_uses.
extern const char ipv4_hosts, ipv6_hosts, ipv4_networks, ipv6_networks, unusual_uses;

// HostSlots.cs has put each host into one of the two slots that the halves of its hash choose.
INLINE u64 mixed(u64 bits) {
  bits *= 0x9E3779B97F4A7C15;
  bits = (bits ^ bits >> 32) * 0x9E3779B97F4A7C15;
  return bits ^ bits >> 32;
}

INLINE const struct mapping *host_in(const void *hosts, u64 count, u32 hash) { return array_entry(hosts, hash * count >> 32); }

// A trie's key is a prefix length of four bytes, and then the address.
INLINE const void *longest_ipv4_match(const void *trie, u32 address) {
  u64 key = 32 | (u64)swap32(address) << 32;
  return bpf_map_lookup_elem(trie, &key);
}

INLINE const void *longest_ipv6_match(const void *trie, struct ipv6 address) {
  // The key starts in the middle of the first word, so that the address fills the other two.
  u64 words[] = {(u64)128 << 32, swap64(address.high), swap64(address.low)};
  return bpf_map_lookup_elem(trie, (u8 *)words + 4);
}

INLINE const struct mapping *find_ipv4(u32 address) {
  u64 hash = mixed(settings.ipv4_slots.seed ^ address);
#pragma unroll
  for (int half = 0; half < 64; half += 32) {
    const struct mapping *host = host_in(&ipv4_hosts, settings.ipv4_slots.count, hash >> half);
    if (host && host->ipv4 == address)
      return host;
  }
  return settings.has_networks ? longest_ipv4_match(&ipv4_networks, address) : 0;
}

INLINE const struct mapping *find_ipv6(struct ipv6 address) {
  u64 hash = mixed(mixed(settings.ipv6_slots.seed ^ address.high) ^ address.low);
#pragma unroll
  for (int half = 0; half < 64; half += 32) {
    const struct mapping *host = host_in(&ipv6_hosts, settings.ipv6_slots.count, hash >> half);
    if (host && host->ipv6.low == address.low && host->ipv6.high == address.high)
      return host;
  }
  return settings.has_networks ? longest_ipv6_match(&ipv6_networks, address) : 0;
}

// Tests one permission bit. An empty slot matches the address zero, which is refused here with the other special addresses.
INLINE int allows(u32 address, u32 use) {
  u32 first = address >> 24;
  if (first == 0 || first == 127 || first >> 4 == 0xE || address >> 16 == 0xA9FE || address == 0xFFFFFFFF)
    return 0;
  if (settings.varying_uses & use) {
    // Volatile, or clang would merge this load with the one below and choose between two pointers: see kernel.h.
    const volatile u32 *unusual = longest_ipv4_match(&unusual_uses, address);
    if (unusual)
      return *unusual & use;
  }
  return settings.usual_uses & use;
}

// Shifts of a 128-bit number: bits_at is (u32)(from >> shift), and shifted is bits << shift.
INLINE u32 bits_at(struct ipv6 from, u32 shift) {
  return shift >= 64 ? from.high >> (shift - 64) : from.low >> shift | from.high << 1 << (63 - shift);
}

INLINE struct ipv6 shifted(u64 bits, u32 shift) {
  return shift >= 64 ? (struct ipv6){bits << (shift - 64), 0} : (struct ipv6){bits >> 1 >> (63 - shift), bits << shift};
}

// RFC 7757 §3.3.1, else RFC 6052 §2.2. Returns the address's counter series, or -1 to leave the packet to the workers.
INLINE long to_ipv6_address(u32 address, u32 use, struct ipv6 *result) {
  // RFC 7757 §4.2.1, rule 1.
  const struct mapping *mapping = use == IPV4_SOURCE && settings.hairpinning == SIMPLE ? 0 : find_ipv4(address);
  if (mapping) {
    struct ipv6 suffix = shifted(address & mapping->suffix_mask, mapping->padding);
    *result = (struct ipv6){mapping->ipv6.high | suffix.high, mapping->ipv6.low | suffix.low};
    return allows(address, use << mapping->uses_shift) ? (long)mapping->series : -1;
  }

  struct ipv6 embedded = shifted(address, 96 - settings.prefix_length);
  if (settings.prefix_length != 96)
    embedded.low >>= 8;
  *result = (struct ipv6){settings.prefix.high | embedded.high, settings.prefix.low | embedded.low};
  return allows(address, use) ? 0 : -1;
}

// RFC 7757 §3.3.2, else RFC 6052 §2.3. Returns the address's counter series, or -1 to leave the packet to the workers.
INLINE long to_ipv4_address(struct ipv6 address, u32 use, u32 *result) {
  if (address.high == 0 || address.high >> 56 == 0xFF || address.high >> 54 == 0xFE80 >> 6)
    return -1;

  const struct mapping *mapping = find_ipv6(address);
  if (mapping) {
    *result = mapping->ipv4 | (bits_at(address, mapping->padding) & mapping->suffix_mask);
    return allows(*result, use << mapping->uses_shift) ? (long)mapping->series : -1;
  }

  if ((address.high & settings.prefix_mask.high) != settings.prefix.high ||
      (address.low & settings.prefix_mask.low) != settings.prefix.low)
    return -1;
  if (settings.prefix_length != 96)
    address.low <<= 8;
  *result = bits_at(address, 96 - settings.prefix_length);
  // RFC 7757 §4.2.2: a hairpin.
  if (use == IPV6_DESTINATION && settings.hairpinning == INTRINSIC && find_ipv4(*result))
    return -1;
  return allows(*result, use) ? 0 : -1;
}
