using System.Net;
using System.Net.Sockets;
using Siit.Relay.Network;
using Siit.Relay.Plans;
using Siit.Translation.Addresses;
using Siit.Translation.Tables;

namespace Siit.Relay.Border;

/// <summary>The addresses that a Border Relay's neighbours ask for.</summary>
internal static class Layer2Plans
{
    public static Layer2Plan? For(BorderPlan plan, Layer2Settings? settings)
    {
        if (settings is null)
            return null;

        var withheld = plan.Layout.Exits.Select(exit => exit.IPv4).Concat(plan.Layout.HeldAddresses).ToHashSet();
        if (plan.Table.Settings.IPv4Gateway is { AddressFamily: AddressFamily.InterNetwork } gateway)
            withheld.Add(IPv4Address.From(gateway));

        return new(settings, InUse(plan.Written))
        {
            Cluster = plan.Cluster,
            Translation = plan.Table.Settings,
            Own = [.. plan.Layout.OwnExits.Where(exit => !exit.IsHeld).Select(exit => exit.IPv4)],
            Withheld = withheld,
            Candidates = (plan.Services?.All ?? []).Where(service => service.Nodes is not null)
                .DistinctBy(service => service.IPv4).ToDictionary(service => service.IPv4, service => service.Nodes!),
        };
    }

    /// <summary>The subnets that hold the prefix, or IPv4 addresses that the relay serves and the host does not have.</summary>
    public static List<Subnet> SubnetsAround(BorderPlan plan, IEnumerable<Subnet> subnets, IEnumerable<IPAddress> hostAddresses)
    {
        var settings = plan.Table.Settings;
        var held = hostAddresses.Where(address => address.AddressFamily == AddressFamily.InterNetwork)
            .Select(address => new IPv4Prefix(IPv4Address.From(address)));
        var served = (settings.IPv4Pools.Count > 0 ? settings.IPv4Pools.Concat(settings.TranslatableIPv4) : InUse(plan.Written))
            .Concat((plan.Egress?.Addresses ?? []).Select(address => new IPv4Prefix(address.IPv4)))
            .Except(held);
        Lazy<List<IPv4Prefix>> networks = new(() => [.. served]);

        // A subnet inside a network of the relay is a fault of another kind, which the routes report.
        bool Holds(IPNetwork subnet) => subnet.BaseAddress.AddressFamily == AddressFamily.InterNetwork
            ? networks.Value.Exists(new IPv4Prefix(IPv4Address.From(subnet.BaseAddress), subnet.PrefixLength).Contains)
            : settings.Prefix is { } prefix &&
                new IPv6Prefix(IPv6Address.From(subnet.BaseAddress), subnet.PrefixLength).Contains(prefix.Network);
        return [.. subnets.Where(subnet => Holds(subnet.Network))];
    }

    private static IEnumerable<IPv4Prefix> InUse(TranslationTable table) => table.Mappings
        .Where(mapping => !table.Settings.IsOnIPv4Side(mapping.IPv4, mapping.IPv6)).Select(mapping => mapping.IPv4)
        .Concat(table.Balanced.Select(mapping => new IPv4Prefix(mapping.IPv4)))
        .Concat(table.Settings.TranslatableIPv4);
}
