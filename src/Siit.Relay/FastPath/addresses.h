// Looks addresses up in the maps that KernelTable.cs fills; KernelLayout.cs mirrors these structures. Which address may be
// used for what is decided there too, so every kind of relay runs the same program.

// Numbers are in host order and keys in network order.
struct ipv6 { u64 high, low; };
struct ipv4_key { u32 length, address; };
struct ipv6_key { u32 length, address[4]; };

struct mapping {
  struct ipv6 ipv6;
  u32 ipv4, suffix_mask, series;
  u16 padding, uses_at;
};

// Uses.cs. These bits are for an address that goes through the prefix, and a mapping says where its own four are.
enum { IPV4_SOURCE = 1, IPV4_DESTINATION = 2, IPV6_SOURCE = 4, IPV6_DESTINATION = 8 };
enum { INTRINSIC, SIMPLE };

// Frozen before the program is loaded, so the verifier takes out every branch that this table does not need.
extern const struct {
  struct ipv6 prefix, prefix_mask;
  u64 secret;
  u32 prefix_length, has_networks, usual_uses, varying_uses, hairpinning, serves_ipv4_side;
  u32 lowest_ipv6_mtu, kept_traffic_class, traffic_class, unused;
} settings;

// Mappings of single addresses are in hash maps, and the others in tries, as are the exceptions to usual_uses.
extern const char ipv4_hosts, ipv6_hosts, ipv4_networks, ipv6_networks, unusual_uses;

INLINE const struct mapping *find_ipv4(const struct ipv4_key *key) {
  const struct mapping *host = bpf_map_lookup_elem(&ipv4_hosts, &key->address);
  return host || !settings.has_networks ? host : bpf_map_lookup_elem(&ipv4_networks, key);
}

INLINE const struct mapping *find_ipv6(const struct ipv6_key *key) {
  const struct mapping *host = bpf_map_lookup_elem(&ipv6_hosts, key->address);
  return host || !settings.has_networks ? host : bpf_map_lookup_elem(&ipv6_networks, key);
}

INLINE int allows(const struct ipv4_key *key, u32 use) {
  u32 address = swap32(key->address), first = address >> 24;
  if (first == 0 || first == 127 || first >> 4 == 0xE || address >> 16 == 0xA9FE || address == 0xFFFFFFFF)
    return 0;
  const u32 *unusual = settings.varying_uses & use ? bpf_map_lookup_elem(&unusual_uses, key) : 0;
  return (unusual ? *unusual : settings.usual_uses) & use;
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
  struct ipv4_key key = {32, address};
  // RFC 7757 §4.2.1, rule 1.
  const struct mapping *mapping = use == IPV4_SOURCE && settings.hairpinning == SIMPLE ? 0 : find_ipv4(&key);
  if (mapping) {
    struct ipv6 suffix = shifted(swap32(address) & mapping->suffix_mask, mapping->padding);
    *result = (struct ipv6){mapping->ipv6.high | suffix.high, mapping->ipv6.low | suffix.low};
    return allows(&key, use << mapping->uses_at) ? (long)mapping->series : -1;
  }

  struct ipv6 embedded = shifted(swap32(address), 96 - settings.prefix_length);
  if (settings.prefix_length != 96)
    embedded.low >>= 8;
  *result = (struct ipv6){settings.prefix.high | embedded.high, settings.prefix.low | embedded.low};
  return allows(&key, use) ? 0 : -1;
}

// RFC 7757 §3.3.2, else RFC 6052 §2.3. Returns the same.
INLINE long to_ipv4_address(struct ipv6 address, u32 use, u32 *result) {
  if (address.high == 0 || address.high >> 56 == 0xFF || address.high >> 54 == 0xFE80 >> 6)
    return -1;

  // The padding aligns the address, which makes it two stores.
  struct { u32 padding, length; u64 high, low; } wide = {0, 128, swap64(address.high), swap64(address.low)};
  const struct mapping *mapping = find_ipv6((const struct ipv6_key *)&wide.length);
  struct ipv4_key key = {32};
  if (mapping) {
    *result = key.address = swap32(mapping->ipv4 | (bits_at(address, mapping->padding) & mapping->suffix_mask));
    return allows(&key, use << mapping->uses_at) ? (long)mapping->series : -1;
  }

  if ((address.high & settings.prefix_mask.high) != settings.prefix.high ||
      (address.low & settings.prefix_mask.low) != settings.prefix.low)
    return -1;
  if (settings.prefix_length != 96)
    address.low <<= 8;
  *result = key.address = swap32(bits_at(address, 96 - settings.prefix_length));
  // RFC 7757 §4.2.2: a hairpin.
  if (use == IPV6_DESTINATION && settings.hairpinning == INTRINSIC && find_ipv4(&key))
    return -1;
  return allows(&key, use) ? 0 : -1;
}
