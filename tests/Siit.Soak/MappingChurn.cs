using System.Diagnostics;
using Siit.TestKit.Labs;
using Siit.TestKit.Relays;
using Siit.TestKit.Traffic;
using static Siit.TestKit.Labs.DataCentre;

namespace Siit.Soak;

/// <summary>Adds, moves and deletes mappings. There is no pool, so routes come and go with them, and no name is used twice.</summary>
internal sealed class MappingChurn(int seed)
{
    public const int PerSecond = 50;

    /// <summary>The server answers on all of this /64.</summary>
    public const string Network = "2001:db8:5::";

    private static readonly string Untouched = Manifest.Prefix("default", $"prefix: {Prefix}") +
        Manifest.Mapping("web", ServerIPv4, ServerIPv6) + Manifest.Mapping("target", BrokenTraffic.TargetIPv4, BrokenTraffic.TargetIPv6);

    private readonly Random random = new(seed);
    private readonly Stopwatch clock = new();
    private readonly Dictionary<string, (string Name, string IPv6)> mappings = [];

    public int Changes { get; private set; }

    public double Rate => Changes / clock.Elapsed.TotalSeconds;

    public string Manifests => Untouched + string.Concat(mappings.Select(m => Manifest.Mapping(m.Value.Name, m.Key, m.Value.IPv6)));

    public static string AnyAddress(Random random) => $"198.51.100.{random.Next(256)}";

    /// <summary>Makes all the changes that are due in one reload, as a file must rest before it is read. Then tries one.</summary>
    public void Step(RelayProcess relay, Host client)
    {
        clock.Start();
        var added = Put(AnyAddress(random), name: null);
        while (Changes < clock.Elapsed.TotalSeconds * PerSecond)
        {
            var address = AnyAddress(random);
            if (address == added)
                continue;
            if (mappings.Remove(address, out var old) && random.Next(2) == 0)
                Changes++;
            else
                Put(address, old.Name);
        }

        relay.Reload(Manifests);

        var live = relay.Scrape().Value("siit_table_mappings");
        if (live != mappings.Count + 2)
            throw new InvalidDataException($"The table has {live} mappings, not {mappings.Count + 2}");
        using var connection = client.ConnectTcp(added, Soak.AnyAddressPort);
        connection.Echo();
    }

    private string Put(string address, string? name)
    {
        Changes++;
        mappings[address] = (name ?? $"m{Changes}", $"{Network}1:{Changes >> 16:x}:{Changes & 0xffff:x}");
        return address;
    }
}
