namespace Siit.Operator.Resources;

internal static class ConditionTypes
{
    public const string Accepted = nameof(Accepted);
    public const string Ready = nameof(Ready);
    public const string Redundant = nameof(Redundant);
    public const string Consistent = nameof(Consistent);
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

    public const string Programmed = nameof(Programmed);
    public const string Programming = nameof(Programming);
    public const string NoTarget = nameof(NoTarget);
    public const string TargetNotReady = nameof(TargetNotReady);

    public const string RelaysReady = nameof(RelaysReady);
    public const string NoRelays = nameof(NoRelays);
    public const string Progressing = nameof(Progressing);
    public const string Disabled = nameof(Disabled);
    public const string DaemonSetFailed = nameof(DaemonSetFailed);
    public const string MultipleRelays = nameof(MultipleRelays);
    public const string SingleRelay = nameof(SingleRelay);
    public const string TablesAgree = nameof(TablesAgree);
    public const string TablesDisagree = nameof(TablesDisagree);

    public const string Mapped = nameof(Mapped);
    public const string MappingFailed = nameof(MappingFailed);
    public const string SourceRangesIgnored = nameof(SourceRangesIgnored);
}
