using Siit.Benchmarks.Contenders;
using Siit.TestKit.Labs;
using Siit.TestKit.Packets;
using Siit.TestKit.Processes;
using Siit.TestKit.Traffic;

namespace Siit.Benchmarks;

/// <summary>One way through the border: a sender, and a receiver at the address by which the sender knows it.</summary>
internal sealed record Way(Host From, Host To, string Address)
{
    public ushort EtherType => Address.Contains(':') ? LinkEndPoint.IPv6 : LinkEndPoint.IPv4;

    /// <summary>From the sender's own address.</summary>
    public Packet Datagram(int payloadSize)
    {
        var source = Address == DataCentre.ServerIPv4 ? DataCentre.ClientIPv4 : Address.Contains(':')
            ? DataCentre.ServerIPv6 : DataCentre.ServerIPv4;
        return Packet.Udp(source, Address, payloadSize) with { DontFragment = true };
    }

    public byte[] EthernetHeader(Host border) =>
        [.. border.LinkTo(From).HardwareAddress.GetAddressBytes(), .. From.LinkTo(border)
            .HardwareAddress.GetAddressBytes(), .. Bytes.Of16(EtherType)];
}

/// <summary>A data centre with one contender on its border.</summary>
internal sealed class Rig : IDisposable
{
    public Rig(IContender contender)
    {
        try
        {
            Process = contender.Start(Lab);
            Inbound = new Way(Lab.Client, Lab.Server, DataCentre.ServerIPv4);
            Outbound = new Way(Lab.Server, Lab.Client, contender.ClientAddress);
            // Also resolves every neighbour, which would otherwise be measured.
            var first = contender.IsReachable ? Inbound : Outbound;
            first.From.Sh($"ping -c 1 -w 30 {first.Address}");
        }
        catch
        {
            Dispose();
            throw;
        }
    }

    public DataCentre Lab { get; } = new();

    /// <summary>Null where the kernel does all the work.</summary>
    public ChildProcess? Process { get; }

    /// <summary>IPv4 to IPv6.</summary>
    public Way Inbound { get; }

    /// <summary>IPv6 to IPv4.</summary>
    public Way Outbound { get; }

    public void Dispose() => Lab.Dispose();
}
