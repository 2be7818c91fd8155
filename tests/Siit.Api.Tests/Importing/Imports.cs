using System.Text;
using Siit.Api.Importing;
using Siit.Translation.Tables;

namespace Siit.Api.Tests.Importing;

internal static class Imports
{
    public static ImportResult Import(this ImportFormat format, string text, ImportOptions options = null) =>
        Importer.Import(format, "-", () => new MemoryStream(Encoding.UTF8.GetBytes(text)), options ?? new());

    /// <summary>What a relay would make of the output.</summary>
    public static TranslationTable Table(this ImportResult result)
    {
        Assert.Empty(result.Errors);
        return TableOf(result.Manifests);
    }

    public static void IsRefused(this ImportResult result, int line, string key, string cause)
    {
        Assert.Null(result.Manifests);
        Assert.Single(result.Errors).Says(line, key, cause);
    }
}
