using System.Text;
using Siit.Api.Manifests;
using Siit.Translation.Addresses;
using Siit.Translation.Tables;

namespace Siit.Api.Tests;

/// <summary>Loads manifests from text.</summary>
internal static class Loading
{
    /// <summary>Seven lines.</summary>
    public static readonly string Default = Prefix("default", "prefix: 2001:db8:46::/96");

    /// <summary>Eight lines.</summary>
    public static readonly string Web = Mapping("web", "192.0.2.1", "2001:db8::1");

    public static ManifestSet Load(string text) => Load(Encoding.UTF8.GetBytes(text));

    public static ManifestSet Load(byte[] bytes) => new ManifestSource(["-"], () => new MemoryStream(bytes)).Load();

    public static TranslationTable TableOf(string text) => TableOf(Load(text));

    public static TranslationTable TableOf(ManifestSet set)
    {
        Assert.Empty(set.Errors);
        return Assert.Single(set.Tables);
    }

    public static Diagnostic ErrorOf(string text)
    {
        var set = Load(text);
        Assert.Empty(set.Tables);
        return Assert.Single(set.Errors);
    }

    public static string Eam(string name, params string[] spec) => Resource("ExplicitAddressMapping", name, spec);

    /// <summary>The translation, or the rule that refused one.</summary>
    public static string Map(this TranslationTable table, string address) => address.Contains(':')
        ? Describe(table.Translate(IPv6Address.Parse(address)))
        : Describe(table.Translate(IPv4Address.Parse(address)));

    public static void Says(this Diagnostic diagnostic, int line, string field, string cause)
    {
        Assert.Contains(cause, diagnostic.Cause);
        Assert.Equal((line, field), (diagnostic.Line, diagnostic.Field));
    }

    private static string Describe<T>(Translated<T> result) where T : struct =>
        result.Succeeded ? $"{result.Address}" : $"{result.Rule}";
}
