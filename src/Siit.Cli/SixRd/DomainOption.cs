using System.CommandLine;
using Siit.Api.Manifests;
using Siit.Translation.SixRd;

namespace Siit.Cli.SixRd;

/// <summary><c>--domain</c>: one SixRdDomain of the manifests.</summary>
internal sealed class DomainOption : Option<string>
{
    public DomainOption(string description) : base("--domain")
    {
        Description = description;
        HelpName = "name";
    }

    /// <summary>The domain of that name, or with no name the only one. Null after a complaint.</summary>
    public static SixRdDomain? Choose(ManifestSet manifests, string? name, Action<string> complain)
    {
        if (manifests.Domains.Where(domain => name is null || domain.Name == name).ToList() is [var chosen])
            return chosen;

        var choices = string.Join(", ", manifests.Domains.Select(domain => domain.Name));
        complain(choices.Length == 0 ? "there is no SixRdDomain in the manifests"
            : name is null ? $"name a SixRdDomain with --domain: one of {choices}"
            : $"there is no SixRdDomain \"{name}\", only {choices}");
        return null;
    }
}
