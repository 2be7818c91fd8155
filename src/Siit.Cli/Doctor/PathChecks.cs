using System.Net;
using System.Net.Sockets;
using System.Runtime.InteropServices;
using Siit.Linux;
using Siit.Translation.Addresses;
using Siit.Translation.Tables;

namespace Siit.Cli.Doctor;

/// <summary>What survives the path to a target. The checks run in this order, and each builds on those before it.</summary>
internal sealed class PathChecks(HostState host, IPAddress target)
{
    private const int LargestPacket = 65535, FragmentExcess = 64;

    private Prober? _prober;
    private int _linkMtu;
    private int _mtu;

    private bool IsIPv6 => target.AddressFamily == AddressFamily.InterNetworkV6;

    public IEnumerable<Finding> Reach() => [.. ProbeTarget(), .. host.Relays.SelectMany(NotesOnMappings)];

    public IEnumerable<Finding> Mtu()
    {
        if (_prober is null)
            yield break;

        // Between what is known to pass and the least that is known not to.
        var (passes, fails, isSilent, reporter) = (Prober.SmallSize, _linkMtu + 1, false, default(IPAddress));
        for (var size = _linkMtu; passes + 1 < fails;)
        {
            var answer = _prober.Send(new(size));
            if (answer.Error is { Errno: Errno.MessageTooLong } tooBig && tooBig.Mtu >= passes && tooBig.Mtu < size)
            {
                (size, fails, reporter) = (tooBig.Mtu, tooBig.Mtu + 1, tooBig.Sender);
                continue;
            }

            (passes, fails, isSilent) = answer.Arrived ? (size, fails, isSilent) : (passes, size, true);
            size = (passes + fails) / 2;
        }

        _mtu = passes;
        yield return isSilent
            ? Finding.Fail(
                $"the path MTU is {_mtu}, and larger packets vanish without an ICMP error, so connections will hang",
                $"Let {(IsIPv6 ? "Packet Too Big" : "Fragmentation Needed")} through, and give both ends of each link the same MTU.")
            : Finding.Ok($"the path MTU is {_mtu}{(reporter is null ? "" : $", as {reporter} reports")}");

        foreach (var relay in host.Relays.Where(relay => IsIPv6 && relay.Table?.Settings.LowestIPv6Mtu > _mtu))
        {
            yield return Finding.Fail(
                $"lowestIPv6Mtu of {relay.Name} is {relay.Table!.Settings.LowestIPv6Mtu}, which this path cannot carry",
                $"Set lowestIPv6Mtu to {_mtu} or less.");
        }
    }

    public IEnumerable<Finding> Fragments()
    {
        if (_prober is null)
            yield break;

        // No router fragments IPv6, and this host does so only past an MTU that it knows of, which a black hole's is not.
        var size = (IsIPv6 && _linkMtu + FragmentExcess <= LargestPacket ? _linkMtu : _mtu) + FragmentExcess;
        if (size > LargestPacket)
            yield return Finding.Ok("no packet needs fragmenting on this path");
        else if (_prober.Send(new(size, MayFragment: true)) is not { Arrived: false } answer)
            yield return Finding.Ok($"a packet of {size} bytes arrives in fragments");
        else if (_prober.IsEcho)
            yield return Finding.Warn($"a fragmented echo request is lost{Quote(answer.Error)}",
                "No translator passes those. If none is on the path, let fragments through its firewalls.");
        else
            yield return Finding.Fail($"fragments are lost{Quote(answer.Error)}, and with them large UDP such as DNS answers",
                "Let fragments through the firewalls on the path, and have ECMP hash on addresses alone.");
    }

    public IEnumerable<Finding> ExtensionHeaders()
    {
        if (_prober is null || !IsIPv6)
            return [];
        if (!Capabilities.Has(Capability.NetRaw))
            return [Finding.Skip("sending extension headers takes CAP_NET_RAW", "Run this as root on the host.")];
        return [Judge(ExtensionHeader.DestinationOptions, "Destination Options"), Judge(ExtensionHeader.HopByHop, "Hop-by-Hop Options")];

        Finding Judge(ExtensionHeader header, string name) => _prober.Send(new(Prober.SmallSize, Header: header)) is { Arrived: false } lost
            ? Finding.Warn(
                $"packets with a {name} header are lost{Quote(lost.Error)}",
                "A relay adds no such header. If servers send them, let them through the firewalls on the path.")
            : Finding.Ok($"packets with a {name} header arrive");
    }

    private List<Finding> ProbeTarget()
    {
        if (host.LinkOf(host.Netlink.Routes.Get(target)) is not { } link)
            return [Finding.Fail($"there is no route to {target}", "Add one, or check the address.")];

        ReportedError? error = null;
        foreach (var prober in new Prober[] { new(target, isEcho: false), new(target, isEcho: true) })
        {
            var answer = prober.IsEcho && !Capabilities.Has(Capability.NetRaw) ? null : prober.Reach();
            error ??= answer?.Error;
            if (answer is { Arrived: true })
            {
                (_prober, _linkMtu) = (prober, Math.Min(link.Mtu, LargestPacket));
                return [Finding.Ok($"{target} answers {(prober.IsEcho ? "echo requests" : "UDP probes")}, by {link.Name}")];
            }
        }

        return [Finding.Fail(
            $"{target} does not answer{Quote(error)}",
            "Check the routes both ways, and that firewalls pass UDP to port 33434 and its ICMP errors, or echo requests.")];
    }

    /// <summary>What the probes cannot show, if the target is the IPv4 address of a mapping.</summary>
    private IEnumerable<Finding> NotesOnMappings(ExpectedRelay relay)
    {
        if (IsIPv6 || relay.Table is not { } table)
            yield break;

        var address = IPv4Address.From(target);
        var holders = table.Balanced.HoldersOf(address).ToArray().Select(index => table.Balanced[index]).ToList();
        if (holders.Count > 0)
        {
            var backends = holders.SelectMany(mapping => mapping.Ports).SelectMany(port => port.Backends);
            yield return Finding.Skip(
                $"{target} is balanced, so a relay answers the probes itself, and the paths to its backends are not probed",
                backends.Select(backend => $"Run: siit doctor {backend.Address}").FirstOrDefault("Give it a backend, and probe that."));
        }

        var isRestricted = holders.Count > 0
            ? holders.TrueForAll(mapping => mapping.SourceRanges is not null)
            : table.Mappings.Find(address) is not MappingTable.NotFound and var whole && table.Mappings[whole].SourceRanges is not null;
        if (isRestricted && _prober is null)
            yield return Finding.Warn($"{target} has sourceRanges, which may leave this host out", "Probe it from a client inside them.");
    }

    private static string Quote(ReportedError? error) =>
        error is null ? "" : $" ({error.Sender?.ToString() ?? "this host"} says: {Marshal.GetPInvokeErrorMessage(error.Errno)})";
}
