// Looks addresses up in the maps that KernelTable.cs fills; KernelLayout.cs mirrors these structures. Which address may be
// used for what is decided there too, so every kind of relay runs the same program.

// Numbers are in host order and keys in network order.
struct ipv6 { u64 high, low; };

struct mapping {
  struct ipv6 ipv6;
  u32 ipv4, suffix_mask, series;
  u16 padding, uses_at;
};

struct slots { u64 seed, count; };

// Uses.cs. These bits are for an address that goes through the prefix, and a mapping says where its own four are.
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

// Mappings of single addresses are in arrays, and the others in tries, as are the exceptions to usual_uses.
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

// An empty slot matches the address zero, which no use is allowed.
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

// The 32 bits of a number that start this far from its low end, and back.
INLINE u32 bits_at(struct ipv6 from, u32 shift) {
  return shift >= 64 ? from.high >> (shift - 64) : from.low >> shift | from.high << 1 << (63 - shift);
}

INLINE struct ipv6 shifted(u64 bits, u32 shift) {
  return shift >= 64 ? (struct ipv6){bits << (shift - 64), 0} : (struct ipv6){bits >> 1 >> (63 - shift), bits << shift};
}

// RFC 7757 §3.3.1, else RFC 6052 §2.2. Returns the series that counts the address, or -1 if it is not for this program.
INLINE long to_ipv6_address(u32 address, u32 use, struct ipv6 *result) {
  // RFC 7757 §4.2.1, rule 1.
  const struct mapping *mapping = use == IPV4_SOURCE && settings.hairpinning == SIMPLE ? 0 : find_ipv4(address);
  if (mapping) {
    struct ipv6 suffix = shifted(address & mapping->suffix_mask, mapping->padding);
    *result = (struct ipv6){mapping->ipv6.high | suffix.high, mapping->ipv6.low | suffix.low};
    return allows(address, use << mapping->uses_at) ? (long)mapping->series : -1;
  }

  struct ipv6 embedded = shifted(address, 96 - settings.prefix_length);
  if (settings.prefix_length != 96)
    embedded.low >>= 8;
  *result = (struct ipv6){settings.prefix.high | embedded.high, settings.prefix.low | embedded.low};
  return allows(address, use) ? 0 : -1;
}

// RFC 7757 §3.3.2, else RFC 6052 §2.3. Returns the same.
INLINE long to_ipv4_address(struct ipv6 address, u32 use, u32 *result) {
  if (address.high == 0 || address.high >> 56 == 0xFF || address.high >> 54 == 0xFE80 >> 6)
    return -1;

  const struct mapping *mapping = find_ipv6(address);
  if (mapping) {
    *result = mapping->ipv4 | (bits_at(address, mapping->padding) & mapping->suffix_mask);
    return allows(*result, use << mapping->uses_at) ? (long)mapping->series : -1;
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
