using System.Net;

namespace Siit.Linux.Netfilter;

public enum NftFamily : byte
{
    /// <summary>Both IP versions.</summary>
    Inet = 1,
    IPv4 = 2,
    IPv6 = 10,
}

public enum NftHook
{
    Prerouting = 0,
    Input = 1,
    Forward = 2,
    Output = 3,
    Postrouting = 4,
}

public enum NftChainType
{
    Filter,

    /// <summary>Sees only the first packet of a connection, and only if no earlier chain has translated it.</summary>
    Nat,

    /// <summary>On the output hook: a packet whose mark it changes is routed again.</summary>
    Route,
}

/// <summary>A whole nftables table.</summary>
public sealed record NftTable(NftFamily Family, string Name, IReadOnlyList<NftChain> Chains)
{
    /// <summary>The names of the counters that its rules use.</summary>
    public IReadOnlyList<string> Counters { get; init; } = [];

    /// <summary>The sets that its rules use.</summary>
    public IReadOnlyList<NftSet> Sets { get; init; } = [];

    /// <summary>The sets of ports that its rules use.</summary>
    internal IReadOnlyList<NftPortSet> PortSets { get; init; } = [];

    /// <summary>
    /// Only the <see cref="Nftables"/> that wrote the table can change it. `nft flush ruleset` passes over it, and it goes
    /// when its writer is disposed of or dies.
    /// </summary>
    public bool IsOwned { get; init; }

    /// <summary>Chains and sets that only some hosts need. They are not written unless the caller merges them in.</summary>
    public NftTable? Standby { get; init; }

    /// <summary>The names of the sets that its rules fill themselves, with IPv6 sources.</summary>
    internal IReadOnlyList<string> Meters { get; init; } = [];

    /// <summary>ASCII text that `nft list` shows with the table.</summary>
    internal string? Comment { get; init; }

    internal IEnumerable<NftElement> Elements =>
        Sets.SelectMany(set => set.Networks, (set, network) => new NftElement(set.Name, network))
            .Concat(PortSets.SelectMany(set => set.Ports));

    public override string ToString() =>
        $"nftables table {Family switch { NftFamily.Inet => "inet", NftFamily.IPv4 => "ip", _ => "ip6" }} {Name}";

    internal NftTable WithEmptySets() => this with
    {
        Sets = [.. Sets.Select(set => set with { Networks = [] })],
        PortSets = [.. PortSets.Select(set => set with { Ports = [] })],
    };
}

/// <summary>A base chain that accepts what its rules do not drop.</summary>
/// <param name="Priority">Lower runs first. That of iptables' filter table is 0; its NAT has -100 and 100.</param>
public sealed record NftChain(string Name, NftHook Hook, int Priority, IReadOnlyList<NftRule> Rules)
{
    public NftChainType Type { get; init; }

    internal bool IsHooked { get; private init; } = true;

    /// <summary>A chain that packets reach only from other chains.</summary>
    internal static NftChain Unhooked(string name, IReadOnlyList<NftRule> rules) => new(name, default, 0, rules) { IsHooked = false };
}

/// <summary>IPv6 networks of one length, which the kernel keeps in a hash table.</summary>
/// <param name="Networks">The first address of each, without repeats.</param>
public sealed record NftSet(string Name, int PrefixLength, IReadOnlyList<IPAddress> Networks)
{
    internal byte[] Mask => [.. Enumerable.Range(0, 16).Select(i => (byte)(0xFF00 >> Math.Clamp(PrefixLength - 8 * i, 0, 8)))];
}

/// <summary>Ports of IPv6 hosts, without repeats.</summary>
internal sealed record NftPortSet(string Name, IReadOnlyList<NftElement> Ports);

/// <summary>A member of the named set: a network's first address, or in an <see cref="NftPortSet"/> a port of a host.</summary>
internal readonly record struct NftElement(string Set, IPAddress Address, (byte Protocol, ushort Number)? Port = null)
{
    /// <summary>Each field of a key is padded to a register of four bytes.</summary>
    public byte[] Key => Port is var (protocol, number)
        ? [.. Address.GetAddressBytes(), protocol, 0, 0, 0, (byte)(number >> 8), (byte)number, 0, 0]
        : Address.GetAddressBytes();
}
