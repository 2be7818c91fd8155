// The two ends of PacedCard.cs. The product's loader takes one program from a file, so -DCOUNT chooses the far end.

struct xdp_md { unsigned data, data_end; };

#ifdef COUNT
extern volatile unsigned long long delivered;

enum { XDP_DROP = 1, XDP_PASS = 2 };
enum { ETHER_TYPE_AT = 12, IPV4_PROTOCOL_AT = 14 + 9, IPV6_NEXT_HEADER_AT = 14 + 6, IPV4_FIRST_BYTE = 0x08, UDP = 17 };

// ARP and neighbour discovery have to pass.
int count(struct xdp_md *frame) {
  const unsigned char *start = (void *)(long)frame->data, *end = (void *)(long)frame->data_end;
  if (start + IPV4_PROTOCOL_AT + 1 > end)
    return XDP_PASS;
  int is_ipv4 = start[ETHER_TYPE_AT] == IPV4_FIRST_BYTE && start[ETHER_TYPE_AT + 1] == 0;
  if ((is_ipv4 ? start[IPV4_PROTOCOL_AT] : start[IPV6_NEXT_HEADER_AT]) != UDP)
    return XDP_PASS;
  __sync_fetch_and_add(&delivered, 1);
  return XDP_DROP;
}
#else
enum { BPF_F_BROADCAST = 1 << 3 };

static long (*const bpf_redirect_map)(const void *links, unsigned long long key, unsigned long long flags) = (void *)51;

// It lists the link to the border several times. A socket alone could not send as fast as XDP translates.
extern const char copies;

int multiply(struct xdp_md *frame) { return bpf_redirect_map(&copies, 0, BPF_F_BROADCAST); }
#endif
