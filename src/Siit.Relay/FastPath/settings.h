// What a program knows of its table from the start. KernelLayout.cs mirrors the structures of all these headers.

// Numbers are in host order and the keys of tries in network order.
struct ipv6 { u64 high, low; };

// The hash seed and the length of one array.
struct slots { u64 seed, count; };

enum { INTRINSIC, SIMPLE };

// Frozen before the program is loaded, so the verifier takes out every branch that this table does not need.
// Volatile, or clang would keep a value on the stack rather than read it again.
extern const volatile struct {
  struct ipv6 prefix, prefix_mask;
  u64 secret;
  struct slots ipv4_slots, ipv6_slots, buckets, flows;
  u32 prefix_length, has_networks, usual_uses, varying_uses, hairpinning, serves_ipv4_side;
  u32 lowest_ipv6_mtu, kept_traffic_class, traffic_class, has_big_ipv4;
} settings;
