namespace Siit.TestKit.Labs;

/// <summary>Shell commands that make the rules of other software, as its source writes them.</summary>
public static class Firewalls
{
    /// <summary>firewalld's IPv6_rpfilter, with its nftables backend.</summary>
    public const string Firewalld = """
        nft 'add table inet firewalld
            add chain inet firewalld filter_PREROUTING { type filter hook prerouting priority 10; }
            add rule inet firewalld filter_PREROUTING icmpv6 type { nd-router-advert, nd-neighbor-solicit } accept
            add rule inet firewalld filter_PREROUTING meta nfproto ipv6 fib saddr . mark . iif oif missing drop'
        """;

    /// <summary>Cilium's enableIPv6Masquerade, without bpf.masquerade.</summary>
    public static string CiliumMasquerade(string ip6tables, string pods) => $"""
        {ip6tables} -t nat -N CILIUM_POST_nat
        {ip6tables} -t nat -A CILIUM_POST_nat -s {pods} ! -d {pods} ! -o cilium_+ -j MASQUERADE
        {ip6tables} -t nat -I POSTROUTING -j CILIUM_POST_nat
        """;

    /// <summary>Calico's natOutgoing, with its one pool in place of the two IP sets.</summary>
    public static string CalicoMasquerade(string ip6tables, string pods) => $"""
        {ip6tables} -t nat -N cali-POSTROUTING; {ip6tables} -t nat -N cali-nat-outgoing
        {ip6tables} -t nat -A cali-nat-outgoing -s {pods} ! -d {pods} -j MASQUERADE --random-fully
        {ip6tables} -t nat -A cali-POSTROUTING -j cali-nat-outgoing
        {ip6tables} -t nat -I POSTROUTING -j cali-POSTROUTING
        """;
}
