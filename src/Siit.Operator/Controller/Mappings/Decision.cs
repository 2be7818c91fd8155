using Siit.Operator.Controller.Targets;
using Siit.Operator.Kubernetes;
using Siit.Operator.Resources;
using Siit.Translation.Addresses;

namespace Siit.Operator.Controller.Mappings;

/// <summary>The addresses that one mapping gets, and its Accepted condition.</summary>
/// <param name="IPv4">The address that the mapping holds. A refusal for an unrelated cause leaves the address held.</param>
/// <param name="Target">Null for a mapping that is refused.</param>
internal sealed record Decision(
    MappingResource Mapping, string? Prefix, IPv4Prefix? IPv4, ConditionState Accepted, Target? Target = null)
{
    public IPv6Prefix? IPv6 => Target?.IPv6;

    /// <summary>The ports that go into the table, or null.</summary>
    public ValueList<ServedPort>? Ports => Target?.Balanced is { IsWithheld: false } balanced ? balanced.Ports : null;

    public IPv6Prefix? Previous => Target?.Previous?.Address is { } address ? new(address) : null;

    public bool IsInTable => IPv6 is not null || Ports is not null;

    /// <summary>The clients that the table admits. Null for every client, and for a mapping outside the table.</summary>
    public IPv4PrefixSet? SourceRanges => IsInTable ? Target!.Clients?.Ranges : null;

    public bool IsRestricted => Target?.Clients?.IsRestricted == true;

    public bool? ClusterIP => Target?.IsClusterIP == true ? true : null;

    public bool HasClientAffinity => Ports is not null && Target!.Balanced!.HasClientAffinity;

    /// <summary>The target that the mapping asked for, even if it is refused. Null if the target was not looked up.</summary>
    public Target? Requested { get; init; } = Target;

    /// <summary>Whether a restored AddressBlock has overruled the address in the mapping's status.</summary>
    public bool IsDisplaced { get; init; }

    /// <summary>Warnings about how the mapping came by its address, or lost it.</summary>
    public IReadOnlyList<Notice> Notices { get; init; } = [];

    /// <summary>Adds a warning for the mapping, and for the Service that it was made for.</summary>
    public Decision WithWarning(string reason, string message)
    {
        Notice notice = new(Kinds.Mapping, Mapping.Id, true, reason, message);
        Notice[] forService = Mapping.Owner is { } service ? [notice with { Kind = Kinds.Service, About = service }] : [];
        return this with { Notices = [.. Notices, notice, .. forService] };
    }

    public static Decision Refused(KeptAddresses kept, ConditionState refusal) =>
        new(kept.Request.Mapping, kept.Request.Prefix, kept.IPv4, refusal) { Requested = kept.Request.Target };
}
