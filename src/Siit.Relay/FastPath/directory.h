// The directory holds the part of a table that changes while the program runs. KernelDirectory.cs writes it.
//
//   buckets:  | 8 words | 8 words | ...      word:    | fingerprint of the key (32 bits) | number of the record (32 bits) |
//   records:  | 64 bytes | 64 bytes | ...    record:  | value (40 bytes) | key (24 bytes) |
//
// A record never changes while a word names it. An edit writes a new record and then replaces one word, so a packet sees the old
// value or the new one. The kernel's own hash maps promise less: they reuse an element that a packet may still be reading.

enum { WORDS_IN_BUCKET = 8 };
enum { IPV4_HOST_KEY = 1, IPV6_HOST_KEY, PORT_KEY, BACKEND_KEY, HAND_OVER_KEY };

// An IPv4 address is in address.low. The selector is | kind (8 bits) | port (16 bits) | protocol (8 bits) |.
struct key {
  struct ipv6 address;
  u64 selector;
};

// The value is first, so that one pointer serves for both. The verifier allows no arithmetic on a pointer that may be null.
struct record {
  u64 value[5];
  struct key key;
};

extern const char buckets, records;

INLINE u64 mixed(u64 bits) {
  bits *= 0x9E3779B97F4A7C15;
  bits = (bits ^ bits >> 32) * 0x9E3779B97F4A7C15;
  return bits ^ bits >> 32;
}

INLINE u64 selector_of(u64 kind, u64 protocol, u64 port) { return kind << 24 | port << 8 | protocol; }

INLINE u16 port_in(u64 selector) { return selector >> 8; }

// Returns the number of the key's record, or 0. Record 0 is never used.
INLINE u64 search(struct keys *keys, u64 high, u64 low, u64 selector) {
  volatile u64 *key = keys->words;
  key[0] = high;
  key[1] = low;
  key[2] = selector;
  u64 hash = mixed(mixed(mixed(settings.buckets.seed ^ high) ^ low) ^ selector);
  u64 bucket = opaque((hash >> 32) * settings.buckets.count >> 32), fingerprint = opaque(hash << 32);
  const volatile u64 *words = array_entry(keys, &buckets, bucket);
  if (!words)
    return 0;

  // No two words of a bucket have the same fingerprint.
  u64 number = 0;
#pragma unroll
  for (int index = 0; index < WORDS_IN_BUCKET; index++) {
    u64 difference = words[index] ^ fingerprint;
    number |= difference & ones_if_negative((difference >> 32) - 1);
  }
  if (number == 0)
    return 0;

  const struct record *found = array_entry(keys, &records, number);
  return found && found->key.address.high == key[0] && found->key.address.low == key[1] && found->key.selector == key[2] ? number : 0;
}

// The same, for lookups that few packets need.
SEPARATE u64 find_record(u64 high, u64 low, u64 selector) {
  STACK_KEYS;
  return search(keys, high, low, selector);
}

INLINE const void *value_in(struct keys *keys, u64 record) { return array_entry(keys, &records, record); }

// Returns the key's value, or null.
INLINE const void *find_value(struct keys *keys, struct ipv6 address, u64 selector) {
  u64 record = find_record(address.high, address.low, selector);
  return record ? value_in(keys, record) : 0;
}
