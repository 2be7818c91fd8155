namespace Siit.Api.Resources;

/// <summary>The names under which the resources are served.</summary>
public static class ApiGroup
{
    public const string Name = "siit.dev";
    public const string Version = "v1alpha1";
    public const string ApiVersion = $"{Name}/{Version}";
    public const string TranslationPrefixKind = "TranslationPrefix";
    public const string MappingKind = "ExplicitAddressMapping";
    public const string SixRdDomainKind = "SixRdDomain";
    public const string ReportKind = "RelayReport";

    internal const string BlockKind = "AddressBlock";
}
