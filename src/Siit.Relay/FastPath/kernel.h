// The part of Linux's eBPF interface that the fast path uses. It is stable, and stating it here spares the build
// the kernel's headers.
//
// A relay's pod has no CAP_PERFMON, so the verifier applies rules that a test run as root never meets:
// - Packets may be read and written only through helpers.
// - Every store to the stack must be a whole 8-byte word. Linux 6.1 takes a narrower store to a slot that was used before for an
//   "attempt to corrupt spilled pointer". So keys and headers are built as u64s, and -mcpu=v2 keeps clang's own spills whole.
// - A buffer must be zeroed before a helper fills it. Linux 7.3 does not count the helper's writes.
// - No load may go through a pointer that a branch chose. The verifier also follows the branch that a processor could
//   mispredict, and there finds an "invalid mem access".

typedef unsigned char u8;
typedef unsigned short u16;
typedef unsigned int u32;
typedef unsigned long long u64;

// Every function is inlined, so that the loader has one run of instructions to deal with.
#define INLINE static inline __attribute__((always_inline))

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

enum { TC_ACT_OK = 0, TC_ACT_SHOT = 2 };
enum { BPF_F_INGRESS = 1, BPF_F_PSEUDO_HDR = 1 << 4, BPF_F_MARK_MANGLED_0 = 1 << 5, BPF_ADJ_ROOM_NET = 0 };
enum { ENOTSUPP = 524 };

static void *(*const bpf_map_lookup_elem)(const void *map, const void *key) = (void *)1;
static u32 (*const bpf_get_smp_processor_id)(void) = (void *)8;
static long (*const bpf_skb_store_bytes)(struct packet *, u32 offset, const void *from, u32 length, u64 flags) = (void *)9;
static long (*const bpf_l4_csum_replace)(struct packet *, u32 offset, u64 from, u64 to, u64 flags) = (void *)11;
static long (*const bpf_redirect)(u32 link_index, u64 flags) = (void *)23;
static long (*const bpf_skb_load_bytes)(const struct packet *, u32 offset, void *to, u32 length) = (void *)26;
static long (*const bpf_skb_change_proto)(struct packet *, u16 ether_type, u64 flags) = (void *)31;
static long (*const bpf_skb_adjust_room)(struct packet *, int growth, u32 mode, u64 flags) = (void *)50;

// The kernel reads the index from the first four bytes of the word.
INLINE void *array_entry(const void *array, u64 index) { return bpf_map_lookup_elem(array, &index); }

// Declares a zeroed buffer for a helper to fill, and a pointer to it with the given type and name.
#define STACK_BUFFER(type, name) \
  u64 name##_words[(sizeof(type) + 7) / 8] = {0}; \
  type *name = (void *)name##_words
