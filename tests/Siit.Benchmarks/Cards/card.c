// The two ends of an imitated network card. WIRE is the index of the link that leads to the border.

struct xdp_md { unsigned data, data_end; };

enum { XDP_DROP = 1, XDP_PASS = 2 };
enum { ETHER_TYPE_AT = 12, IPV4_PROTOCOL_AT = 14 + 9, IPV6_NEXT_HEADER_AT = 14 + 6, IPV4_FIRST_BYTE = 0x08, UDP = 17 };

static long (*const bpf_redirect)(unsigned link, unsigned long long flags) = (void *)23;

// A frame that XDP redirects into a veth arrives as one from a driver's ring does: with headroom, and no socket buffer yet.
__attribute__((section("xdp"))) int send(struct xdp_md *frame) { return bpf_redirect(WIRE, 0); }

// The link counts what this drops. ARP and neighbour discovery have to pass.
__attribute__((section("xdp"))) int count(struct xdp_md *frame) {
  const unsigned char *start = (void *)(long)frame->data, *end = (void *)(long)frame->data_end;
  if (start + IPV4_PROTOCOL_AT + 1 > end)
    return XDP_PASS;
  int is_ipv4 = start[ETHER_TYPE_AT] == IPV4_FIRST_BYTE && start[ETHER_TYPE_AT + 1] == 0;
  int is_udp = is_ipv4 ? start[IPV4_PROTOCOL_AT] == UDP : start[IPV6_NEXT_HEADER_AT] == UDP;
  return is_udp ? XDP_DROP : XDP_PASS;
}
