using Siit.Api.Rules;
using Siit.Operator.Controller.Inputs;
using Siit.Operator.Controller.Prefixes;
using Siit.Operator.Kubernetes;
using Siit.Operator.Resources;
using Siit.Translation.Addresses;

namespace Siit.Operator.Controller.Mappings;

/// <summary>
/// What the AddressBlocks of one TranslationPrefix say during one pass. A mapping's status outranks them, since a release without
/// blocks may have run meanwhile. The one exception is <see cref="Displaces"/>.
/// </summary>
/// <param name="rest">How long a freed address is kept from others.</param>
internal sealed class AddressHistory(IEnumerable<BlockResource> blocks, TimeSpan rest, PassClock clock)
{
    /// <summary>How long a restored block's owners, and its prefix, are waited for.</summary>
    public static readonly TimeSpan RestoreTime = TimeSpan.FromHours(1);

    // A mapping that is older than a restored block by more than this is no part of that restore.
    private static readonly TimeSpan LongestRestore = TimeSpan.FromDays(1);

    // A rest can be longer than a timer can wait.
    private static readonly TimeSpan LongestWait = TimeSpan.FromDays(1);

    /// <summary>Restored blocks first: another block of the same network was begun without knowledge of the restored one.</summary>
    public IReadOnlyList<BlockResource> Blocks { get; } =
    [
        .. blocks.OrderByDescending(block => block.IsRestored)
            .ThenByDescending(block => block.Created)
            .ThenBy(block => block.Id.Name, StringComparer.Ordinal),
    ];

    /// <summary>The time of this pass, as precisely as a block stores it.</summary>
    public DateTimeOffset Now { get; } = DateTimeOffset.FromUnixTimeMilliseconds(clock.Now.ToUnixTimeMilliseconds());

    public Dictionary<IPv4Prefix, Tenure> Tenures => field ??= Merge();

    private Dictionary<(string Namespace, string? Name), Tenure> ByOwner => field ??= IndexOwners();

    private Dictionary<IPv4Prefix, DateTimeOffset> Arrivals => field ??= Blocks
        .Where(block => block.IsRestored)
        .SelectMany(block => block.Tenures, (block, tenure) => (tenure.Address, block.Created))
        .DistinctBy(arrival => arrival.Address)
        .ToDictionary();

    private NetworkIndex<Tenure> Restored => field ??= IndexOf(Arrivals.Keys.Select(address => Tenures[address]).Where(IsResting));

    /// <summary>The histories of all prefixes, and of missing prefixes that have blocks, by name.</summary>
    public static Dictionary<string, AddressHistory> Of(Snapshot snapshot, IReadOnlyList<JudgedPrefix> prefixes, PassClock clock)
    {
        var blocks = snapshot.Blocks.ToLookup(block => block.Prefix);
        var rests = prefixes.ToDictionary(prefix => prefix.Name, prefix => prefix.Running?.Valid.AddressRest ?? TimeSpan.Zero);
        return rests.Keys.Union(blocks.Select(group => group.Key))
            .ToDictionary(name => name, name => new AddressHistory(blocks[name], rests.GetValueOrDefault(name), clock));
    }

    public static NetworkIndex<Tenure> IndexOf(IEnumerable<Tenure> tenures)
    {
        NetworkIndex<Tenure> index = new();
        foreach (var tenure in tenures)
            index.Add(tenure.Address, tenure);
        return index;
    }

    /// <summary>The address that a mapping of this namespace and name had last, whether or not its rest is over.</summary>
    public Tenure? LastOf(ObjectId mapping) => ByOwner.GetValueOrDefault((mapping.Namespace, mapping.Name));

    /// <summary>For an address without a holder. One that is still recorded as held, or by a clock ahead of ours, is freed now.</summary>
    public DateTimeOffset FreedAt(Tenure tenure) => tenure.Freed < Now ? tenure.Freed.Value : Now;

    public DateTimeOffset EndOfRest(Tenure tenure) => FreedAt(tenure) + (tenure.IsAwaited && rest < RestoreTime ? RestoreTime : rest);

    /// <summary>For an address without a holder.</summary>
    public bool IsResting(Tenure tenure) => IsAhead(EndOfRest(tenure));

    /// <summary>Whether the address is kept for an owner that is being restored, even if the pools are otherwise empty.</summary>
    public bool IsAwaited(Tenure tenure) => tenure.IsAwaited && IsAhead(FreedAt(tenure) + RestoreTime);

    /// <summary>Whether the tenure is in a block that was restored a short time ago, and that no prefix has taken in.</summary>
    public bool IsBeingRestored(Tenure tenure) => Arrivals.TryGetValue(tenure.Address, out var arrival) && IsAhead(arrival + RestoreTime);

    /// <summary>
    /// Whether the mapping got its address during a restore, ahead of a block which says that the address is another's, or that the
    /// mapping had a different one.
    /// </summary>
    public bool Displaces(MappingResource mapping)
    {
        if (Arrivals.Count == 0 || mapping.HeldIPv4 is not { } held)
            return false;

        var isAllocated = mapping.Spec.IPv4 is null;
        if (Restored.FindOverlap(held) is { } recorded && IsOfRestore(mapping, recorded))
            return isAllocated ? !recorded.IsOf(mapping.Id) : recorded.Namespace != mapping.Id.Namespace;
        return isAllocated && LastOf(mapping.Id) is { } last && last.Address != held && IsOfRestore(mapping, last);
    }

    private bool IsOfRestore(MappingResource mapping, Tenure tenure) =>
        Arrivals.TryGetValue(tenure.Address, out var arrival) && arrival - mapping.Created < LongestRestore;

    private bool IsAhead(DateTimeOffset deadline) => !clock.HasPassed(deadline < Now + LongestWait ? deadline : Now + LongestWait);

    private Dictionary<IPv4Prefix, Tenure> Merge()
    {
        Dictionary<IPv4Prefix, Tenure> tenures = new(Blocks.Sum(block => block.Tenures.Count));
        foreach (var block in Blocks)
        {
            foreach (var tenure in block.Tenures)
                tenures.TryAdd(tenure.Address, block.IsRestored && tenure.Freed is null ? tenure with { IsAwaited = true } : tenure);
        }

        return tenures;
    }

    // An owner has several tenures only until the blocks are next written. The restored one counts, or else the latest.
    private Dictionary<(string, string?), Tenure> IndexOwners()
    {
        Dictionary<(string, string?), Tenure> owners = new(Tenures.Count);
        foreach (var tenure in Tenures.Values.Where(tenure => tenure.Name is not null))
        {
            var owner = (tenure.Namespace, tenure.Name);
            if (!owners.TryAdd(owner, tenure) && RankOf(tenure).CompareTo(RankOf(owners[owner])) > 0)
                owners[owner] = tenure;
        }

        return owners;

        (bool, DateTimeOffset) RankOf(Tenure tenure) => (Arrivals.ContainsKey(tenure.Address), tenure.Freed ?? DateTimeOffset.MaxValue);
    }
}
