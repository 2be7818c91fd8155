namespace Siit.Operator.Resources;

internal static class ConditionTypes
{
    public const string Accepted = nameof(Accepted);
    public const string Ready = nameof(Ready);
    public const string Redundant = nameof(Redundant);
    public const string Consistent = nameof(Consistent);
    public const string Balanced = nameof(Balanced);
    public const string SourceRangesApplied = nameof(SourceRangesApplied);
    public const string Layer2Ready = nameof(Layer2Ready);
    public const string EgressReady = nameof(EgressReady);
}

/// <summary>Reasons in a cluster, beside <see cref="Api.Rules.Reasons"/>. Users depend on their spelling.</summary>
internal static class ClusterReasons
{
    public const string Accepted = nameof(Accepted);
    public const string PrefixNotAccepted = nameof(PrefixNotAccepted);
    public const string NamespaceNotAllowed = nameof(NamespaceNotAllowed);
    public const string NamespaceNotTrusted = nameof(NamespaceNotTrusted);
    public const string ForeignAddress = nameof(ForeignAddress);
    public const string PoolExhausted = nameof(PoolExhausted);
    public const string AddressResting = nameof(AddressResting);

    public const string Programmed = nameof(Programmed);
    public const string Programming = nameof(Programming);
    public const string NoTarget = nameof(NoTarget);
    public const string TargetNotReady = nameof(TargetNotReady);

    public const string AllBackends = nameof(AllBackends);
    public const string BackendContested = nameof(BackendContested);
    public const string UnsupportedProtocol = nameof(UnsupportedProtocol);
    public const string LimitExceeded = nameof(LimitExceeded);
    public const string RelaysOutdated = nameof(RelaysOutdated);

    public const string Applied = nameof(Applied);
    public const string InvalidSourceRanges = nameof(InvalidSourceRanges);
    public const string NoClientAdmitted = nameof(NoClientAdmitted);

    public const string RelaysReady = nameof(RelaysReady);
    public const string NoRelays = nameof(NoRelays);
    public const string Progressing = nameof(Progressing);
    public const string Disabled = nameof(Disabled);
    public const string DaemonSetFailed = nameof(DaemonSetFailed);
    public const string MultipleRelays = nameof(MultipleRelays);
    public const string SingleRelay = nameof(SingleRelay);
    public const string TablesAgree = nameof(TablesAgree);
    public const string TablesDisagree = nameof(TablesDisagree);

    public const string Answering = nameof(Answering);
    public const string NoLink = nameof(NoLink);
    public const string LinkFault = nameof(LinkFault);
    public const string Partitioned = nameof(Partitioned);
    public const string AddressesOwned = nameof(AddressesOwned);
    public const string NoSources = nameof(NoSources);
    public const string NoAddress = nameof(NoAddress);
    public const string NoOwnerOnLink = nameof(NoOwnerOnLink);
    public const string RulesRefused = nameof(RulesRefused);
    public const string Uninstalled = nameof(Uninstalled);
    public const string NoController = nameof(NoController);

    public const string Ready = nameof(Ready);
    public const string HostRouteNeeded = nameof(HostRouteNeeded);
    public const string EdgeRelayFailed = nameof(EdgeRelayFailed);
    public const string UnknownAnnotation = nameof(UnknownAnnotation);
    public const string UnknownLabel = nameof(UnknownLabel);
    public const string UnknownLoadBalancerClass = nameof(UnknownLoadBalancerClass);

    public const string Mapped = nameof(Mapped);
    public const string MappingFailed = nameof(MappingFailed);
    public const string RestCutShort = nameof(RestCutShort);
    public const string AddressRestored = nameof(AddressRestored);
    public const string InvalidBalancing = nameof(InvalidBalancing);
    public const string SessionAffinityIgnored = nameof(SessionAffinityIgnored);
}
