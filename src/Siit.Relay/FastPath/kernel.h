// The part of Linux's eBPF interface that the fast path uses. It is stable, and stating it here spares the build
// the kernel's headers.
//
// A relay's pod has no CAP_PERFMON, so the verifier applies rules that a test run as root never meets:
// - Only a constant may be added to a pointer into a packet. Before Linux 6.1, packets may be read and written only through helpers.
// - A store to the stack must be a whole 8-byte word. Linux 6.1 takes a narrower store to a slot that was used before for an
//   "attempt to corrupt spilled pointer". So keys and headers are built as u64s, and -mcpu=v2 keeps clang's own spills whole.
// - A buffer must be zeroed before a helper fills it. Linux 7.3 does not count the helper's writes.
// - No load may go through a pointer that a branch chose. The verifier also follows the branch that a processor could
//   mispredict, and there finds an "invalid mem access".
// - There can be no loop. The verifier follows a misprediction of the loop's last test too, and there finds no end.

typedef unsigned char u8;
typedef unsigned short u16;
typedef unsigned int u32;
typedef unsigned long long u64;

#define INLINE static inline __attribute__((always_inline))

// The verifier checks an inlined function again on every path that leads to it, and gives up after a million instructions. It checks
// a separate function once. Such a function takes three u64 and returns one, because BpfFunctions.cs tells the kernel so. It must
// use all three, or clang leaves the register unset.
#define SEPARATE __attribute__((noinline))

// Between network and host order; the targets are all little-endian.
#define swap16 __builtin_bswap16
#define swap32 __builtin_bswap32
#define swap64 __builtin_bswap64

// struct __sk_buff.
struct packet {
  u32 length, type, mark, queue, ether_type;
  u32 unused1[5];
  u32 link_index;
  u32 unused2[33];
  u32 segment_size;
};
_Static_assert(__builtin_offsetof(struct packet, link_index) == 40, "ifindex");
_Static_assert(__builtin_offsetof(struct packet, segment_size) == 176, "gso_size");

// struct xdp_md.
struct frame { u32 start, end, unused, link_index; };

enum { XDP_DROP = 1, XDP_PASS, XDP_TX };
enum { TC_ACT_OK = 0, TC_ACT_SHOT = 2 };
enum { BPF_F_INGRESS = 1, BPF_F_PSEUDO_HDR = 1 << 4, BPF_F_MARK_MANGLED_0 = 1 << 5, BPF_ADJ_ROOM_NET = 0, BPF_F_ADJ_ROOM_FIXED_GSO = 1 };
enum { ENOTSUPP = 524 };

static void *(*const bpf_map_lookup_elem)(const void *map, const void *key) = (void *)1;
static u32 (*const bpf_get_smp_processor_id)(void) = (void *)8;
static long (*const bpf_skb_store_bytes)(struct packet *, u32 offset, const void *from, u32 length, u64 flags) = (void *)9;
static long (*const bpf_l4_csum_replace)(struct packet *, u32 offset, u64 from, u64 to, u64 flags) = (void *)11;
static long (*const bpf_redirect)(u32 link_index, u64 flags) = (void *)23;
static long (*const bpf_skb_load_bytes)(const struct packet *, u32 offset, void *to, u32 length) = (void *)26;
static long (*const bpf_skb_change_proto)(struct packet *, u16 ether_type, u64 flags) = (void *)31;
static long (*const bpf_xdp_adjust_head)(struct frame *, int shrinkage) = (void *)44;
static long (*const bpf_skb_adjust_room)(struct packet *, int growth, u32 mode, u64 flags) = (void *)50;
static long (*const bpf_xdp_adjust_tail)(struct frame *, int growth) = (void *)65;
static u64 (*const bpf_ktime_get_coarse_ns)(void) = (void *)160;
static u64 (*const bpf_xdp_get_buff_len)(struct frame *) = (void *)188;

// Without CAP_PERFMON, the kernel follows nearly every store to the stack with a speculation barrier, which costs as much as a hundred
// instructions. So few values are kept across a call: only four registers survive it. A separate function has four of its own.

// Hides from clang what it knows of a number. It then keeps a mask that the verifier needs, makes no branch of arithmetic, and works
// a value out again rather than keep it on the stack.
INLINE u64 opaque(u64 bits) {
  asm volatile("" : "+r"(bits));
  return bits;
}

// Has clang read from memory again, rather than keep in registers what it has read or written.
INLINE void reread(void) { asm volatile("" ::: "memory"); }

// Room for the key of a lookup. On the stack, `index` is the one narrow store: the verifier never takes the second half of a word for
// a saved register, so only a function's first store there has a barrier. Nothing else may share that word.
struct keys {
  u64 words[3];
  u32 unused, index;
};

#define STACK_KEYS struct keys keys[1]

// Left to itself, clang would keep a key's address on the stack from one lookup to the next, or add an offset that a branch chose.
#define KEY_AT(keys, offset) ({ \
  void *key = (keys); \
  asm volatile("%0 += %1" : "+r"(key) : "i"(offset)); \
  key; \
})

INLINE void *array_entry(struct keys *keys, const void *array, u32 index) {
  keys->index = index;
  return bpf_map_lookup_elem(array, KEY_AT(keys, __builtin_offsetof(struct keys, index)));
}

// Hides from the verifier what it knows of a number. Paths that differ only in such knowledge then count as one, and the rest of the
// program is checked once for all of them. The program that steers would otherwise come near the verifier's limit on Linux 6.1.
INLINE u64 forgotten(u64 number) { return swap64(opaque(swap64(opaque(number)))); }
#define FORGET(number) ((number) = STEERS ? forgotten(number) : (number))

// Choices without a branch. Each branch in an unrolled loop would multiply the verifier's work. The operands have 63 bits.
INLINE u64 ones_if_negative(u64 bits) { return opaque((long long)opaque(bits) >> 63); }
INLINE u64 larger_of(u64 left, u64 right) { return left - ((left - right) & ones_if_negative(left - right)); }
INLINE u64 smaller_of(u64 left, u64 right) { return right + ((left - right) & ones_if_negative(left - right)); }

// Declares a zeroed buffer for a helper to fill, and a pointer to it with the given type and name.
#define STACK_BUFFER(type, name) \
  u64 name##_words[(sizeof(type) + 7) / 8] = {0}; \
  type *name = (void *)name##_words
