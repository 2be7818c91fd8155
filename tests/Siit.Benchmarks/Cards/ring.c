// An imitated network card with a ring of 4,096 frames, which fills at a steady rate. Compiled with -DCOUNT, it is the far end.
//
// A veth's own ring holds 256, which one stall of a virtual core overflows at any rate. So the card keeps the frames that are due, and
// hands them to the veth as earlier ones come out at the far end.

typedef unsigned long long u64;

struct xdp_md { unsigned data, data_end; };

enum { XDP_DROP = 1, XDP_PASS = 2 };
enum { RING = 4096, IN_VETH = 192, STALL_NANOSECONDS = 100000, FRAME_WORDS = 10 };

// PacedCard.cs has the same words. `delivered` has a cache line of its own.
extern volatile struct {
  u64 rate, wire, started_at, last_at, sent, overflowed, unused[2];
  u64 delivered, unused_too[7];
  u64 frame[FRAME_WORDS];
} card;

#ifdef COUNT
int count(struct xdp_md *frame) {
  const unsigned char *start = (void *)(long)frame->data;
  if (start + 24 > (unsigned char *)(long)frame->data_end || (start[12] == 0x08 ? start[13] != 0 || start[23] != 17 : start[20] != 17))
    return XDP_PASS;
  __sync_fetch_and_add(&card.delivered, 1);
  return XDP_DROP;
}
#else
static u64 (*const bpf_ktime_get_ns)(void) = (void *)5;
static long (*const bpf_redirect)(unsigned link, u64 flags) = (void *)23;

// The kernel runs this over and over, each time with a new frame.
int pace(struct xdp_md *frame) {
  // Nothing arrives while this core itself is stalled.
  u64 now = bpf_ktime_get_ns(), gap = now - card.last_at;
  if (gap > STALL_NANOSECONDS)
    card.started_at += gap;
  card.last_at = now;

  u64 due = (now - card.started_at) * card.rate / 1000000000, delivered = card.delivered;
  if (due > delivered + RING)
    card.overflowed = 1;
  if (card.overflowed || card.sent >= due || card.sent >= delivered + IN_VETH)
    return XDP_DROP;

  // The kernel reuses the pages of earlier frames, which have been translated.
  unsigned *words = (void *)(long)frame->data;
#pragma unroll
  for (int index = 0; index < 2 * FRAME_WORDS; index++) {
    if ((void *)(words + index + 1) <= (void *)(long)frame->data_end)
      words[index] = ((const volatile unsigned *)card.frame)[index];
  }
  card.sent++;
  return bpf_redirect(card.wire, 0);
}
#endif
