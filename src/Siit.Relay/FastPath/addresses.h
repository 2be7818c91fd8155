// Looks addresses up in the maps that KernelTable.cs fills. The C# side also decides which addresses may be translated, and stores
// that as permission bits, so every kind of relay runs the same program.

// RFC 7757 §3.3: the low bits of an IPv4 address follow the mapping's IPv6 prefix, and `padding` zero bits follow them.
//
//   IPv4:  | ipv4 | suffix |        IPv6:  | ipv6 | suffix | padding |
//
// `series` numbers the mapping's counters, and `ranges` its source ranges. `uses_shift` selects its permission bits, drawn below.
struct mapping {
  struct ipv6 ipv6;
  u32 ipv4, series, ranges;
  u8 suffix_length, padding, uses_shift, flags;
};

enum {
  // On a slot of an array, taken or empty: the directory has an address whose first slot this is.
  DETOUR = 1,
  // In the directory: the array's mapping of this address is gone.
  REMOVED = 2,
  // The directory has a HAND_OVER_KEY for the address.
  HANDED_OVER = 4,
};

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
// A balanced address has a mapping with uses_shift 12, where no bit is ever set. That hides any shorter mapping around the address.
//
// settings.usual_uses is the word of 0.0.0.0/0, and the trie unusual_uses has the words of the networks that may differ from it.
// settings.varying_uses has the bits that do differ somewhere, so a test of any other bit needs no lookup.
enum { IPV4_SOURCE = 1, IPV4_DESTINATION = 2, IPV6_SOURCE = 4, IPV6_DESTINATION = 8 };
enum { SERVED_SHIFT = 4 };

// Mappings of single addresses are in arrays, and their later changes in the directory. Mappings of networks are in tries, as are the
// exceptions to usual_uses and the source ranges.
extern const char ipv4_hosts, ipv6_hosts, ipv4_networks, ipv6_networks, unusual_uses, source_ranges;

// clang 14 reads a structure in memory byte by byte if it is passed by value. These two read it by words.
INLINE struct ipv6 copy128(const struct ipv6 *address) { return (struct ipv6){address->high, address->low}; }
INLINE struct ipv6 swap128(const struct ipv6 *address) { return (struct ipv6){swap64(address->high), swap64(address->low)}; }

INLINE int is_same(struct ipv6 left, struct ipv6 right) { return left.low == right.low && left.high == right.high; }

// HostSlots.cs has put each host into one of the two slots that the halves of its hash choose.
INLINE const struct mapping *host_in(struct keys *keys, const void *hosts, u64 count, u32 hash) {
  return array_entry(keys, hosts, hash * count >> 32);
}

// A trie's key is a prefix length of four bytes, and then the address.
INLINE const void *longest_ipv4_match(struct keys *keys, const void *trie, u32 address) {
  keys->words[0] = 32 | (u64)swap32(address) << 32;
  return bpf_map_lookup_elem(trie, keys->words);
}

INLINE const void *longest_ipv6_match(struct keys *keys, const void *trie, struct ipv6 address) {
  // The key starts in the middle of the first word, so that the address fills the other two.
  keys->words[0] = (u64)128 << 32;
  keys->words[1] = swap64(address.high);
  keys->words[2] = swap64(address.low);
  return bpf_map_lookup_elem(trie, KEY_AT(keys, 4));
}

INLINE u64 hash_of_ipv4(u32 address) { return mixed(settings.ipv4_slots.seed ^ opaque(address)); }

// An IPv6 address is passed as its place in a header, and read from there again after each call.
INLINE u64 hash_of_ipv6(const struct ipv6 *on_wire) {
  return mixed(mixed(settings.ipv6_slots.seed ^ opaque(swap64(on_wire->high))) ^ swap64(on_wire->low));
}

// Null, from a lookup that must fail. Of a plain 0 the verifier would follow a mispredicted test to a load: see kernel.h.
INLINE const void *no_entry(struct keys *keys) { return array_entry(keys, &ipv4_hosts, ~0U); }

// The hash is worked out again for the second slot, which costs less than keeping it: see kernel.h.
INLINE const struct mapping *find_ipv4(struct keys *keys, u32 address) {
#pragma unroll
  for (int half = 0; half < 64; half += 32) {
    const struct mapping *host = host_in(keys, &ipv4_hosts, settings.ipv4_slots.count, hash_of_ipv4(address) >> half);
    if (!host)
      break;
    if (half == 0 && __builtin_expect(host->flags & DETOUR, 0)) {
      const struct mapping *changed = find_value(keys, (struct ipv6){0, address}, selector_of(IPV4_HOST_KEY, 0, 0));
      if (changed && changed->flags & REMOVED)
        break;
      if (changed)
        return changed;
    }
    if (host->ipv4 == address)
      return host;
  }
  return settings.has_networks ? longest_ipv4_match(keys, &ipv4_networks, address) : no_entry(keys);
}

INLINE const struct mapping *find_ipv6(struct keys *keys, const struct ipv6 *on_wire) {
#pragma unroll
  for (int half = 0; half < 64; half += 32) {
    const struct mapping *host = host_in(keys, &ipv6_hosts, settings.ipv6_slots.count, hash_of_ipv6(on_wire) >> half);
    if (!host)
      break;
    if (half == 0 && __builtin_expect(host->flags & DETOUR, 0)) {
      const struct mapping *changed = find_value(keys, swap128(on_wire), selector_of(IPV6_HOST_KEY, 0, 0));
      if (changed && changed->flags & REMOVED)
        break;
      if (changed)
        return changed;
    }
    if (is_same(copy128(&host->ipv6), swap128(on_wire)))
      return host;
  }
  return settings.has_networks ? longest_ipv6_match(keys, &ipv6_networks, swap128(on_wire)) : no_entry(keys);
}

// Set 0 stands for every client. The trie's key is the set's number and then the address, and starts in the middle of a word.
INLINE int is_in_ranges(struct keys *keys, u32 set, u32 client) {
  if (__builtin_expect(set == 0, 1))
    return 1;
  keys->words[0] = (u64)64 << 32;
  keys->words[1] = set | (u64)swap32(client) << 32;
  return bpf_map_lookup_elem(&source_ranges, KEY_AT(keys, 4)) != 0;
}

// Opaque, or clang would keep the three answers as numbers, and the verifier would follow all their combinations.
INLINE int is_reserved(struct ipv6 address) {
  return address.high == 0 || opaque(address.high) >> 56 == 0xFF || opaque(address.high) >> 54 == 0xFE80 >> 6;
}

INLINE u32 suffix_mask_of(const struct mapping *mapping) { return (1ULL << mapping->suffix_length) - 1; }

// Tests one permission bit. An empty slot matches the address zero, which is refused here with the other special addresses.
INLINE int allows(struct keys *keys, u32 address, u32 use) {
  u32 first = address >> 24;
  if (first == 0 || first == 127 || first >> 4 == 0xE || address >> 16 == 0xA9FE || address == 0xFFFFFFFF)
    return 0;
  if (settings.varying_uses & use) {
    // Volatile, or clang would merge this load with the one below and choose between two pointers: see kernel.h.
    const volatile u32 *unusual = longest_ipv4_match(keys, &unusual_uses, address);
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
// The packet's source must lie in the source ranges of its destination.
INLINE long to_ipv6_address(struct keys *keys, u32 address, u32 use, const u32 *source, struct ipv6 *result, u32 *flags) {
  // RFC 7757 §4.2.1, rule 1.
  const struct mapping *mapping = use == IPV4_SOURCE && settings.hairpinning == SIMPLE ? no_entry(keys) : find_ipv4(keys, address);
  if (mapping) {
    if (use == IPV4_DESTINATION && !is_in_ranges(keys, mapping->ranges, *source))
      return -1;
    *flags = mapping->flags;
    struct ipv6 suffix = shifted(address & suffix_mask_of(mapping), mapping->padding);
    *result = (struct ipv6){mapping->ipv6.high | suffix.high, mapping->ipv6.low | suffix.low};
    return allows(keys, address, use << mapping->uses_shift) ? (long)mapping->series : -1;
  }

  struct ipv6 embedded = shifted(address, 96 - settings.prefix_length);
  if (settings.prefix_length != 96)
    embedded.low >>= 8;
  *result = (struct ipv6){settings.prefix.high | embedded.high, settings.prefix.low | embedded.low};
  return allows(keys, address, use) ? 0 : -1;
}

// RFC 7757 §3.3.2, else RFC 6052 §2.3. Returns the address's counter series, or -1 to leave the packet to the workers.
INLINE long to_ipv4_address(struct keys *keys, const struct ipv6 *on_wire, u32 use, u32 *result) {
  if (is_reserved(swap128(on_wire)))
    return -1;

  const struct mapping *mapping = find_ipv6(keys, on_wire);
  struct ipv6 address = swap128(on_wire);
  if (mapping) {
    *result = mapping->ipv4 | (bits_at(address, mapping->padding) & suffix_mask_of(mapping));
    return allows(keys, *result, use << mapping->uses_shift) ? (long)mapping->series : -1;
  }

  if ((address.high & settings.prefix_mask.high) != settings.prefix.high ||
      (address.low & settings.prefix_mask.low) != settings.prefix.low)
    return -1;
  if (settings.prefix_length != 96)
    address.low <<= 8;
  *result = bits_at(address, 96 - settings.prefix_length);
  // RFC 7757 §4.2.2: a hairpin.
  if (use == IPV6_DESTINATION && settings.hairpinning == INTRINSIC && find_ipv4(keys, *result))
    return -1;
  return allows(keys, *result, use) ? 0 : -1;
}
