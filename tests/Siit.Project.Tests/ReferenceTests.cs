using System.Reflection.Metadata;
using System.Reflection.PortableExecutable;
using System.Xml.Linq;
using Siit.TestKit;

namespace Siit.Project.Tests;

/// <summary>Which part of the product may know of which.</summary>
public sealed class ReferenceTests
{
    private static readonly Dictionary<string, string[]> MayReference = new()
    {
        ["Siit.Translation"] = [],
        ["Siit.Api"] = ["Siit.Translation"],
        ["Siit.Linux"] = [],
        ["Siit.Relay"] = ["Siit.Translation", "Siit.Api", "Siit.Linux"],
        ["Siit.Cli"] = ["Siit.Translation", "Siit.Api", "Siit.Linux", "Siit.Relay"],
        ["Siit.Operator"] = ["Siit.Translation", "Siit.Api", "Siit.Linux", "Siit.Relay"],
    };

    private static IEnumerable<string> Projects => ProjectFilesIn("src").Select(Path.GetFileNameWithoutExtension);

    [Fact]
    public void References_run_only_towards_the_lower_layers() => Assert.All(Projects, project => Assert.Empty(
        Included(project, "ProjectReference").Select(Path.GetFileNameWithoutExtension).Except(MayReference[project])));

    [Fact]
    public void Only_the_operator_has_a_kubernetes_client() => Assert.Equal(
        ["Siit.Operator"], Projects.Where(project => Included(project, "PackageReference").Any(name => name.Contains("Kube"))));

    [Fact]
    public void Translation_takes_no_package_and_does_no_input_or_output()
    {
        Assert.Empty(Included("Siit.Translation", "PackageReference"));
        Assert.Contains("System.IO.File", TypesUsedBy("Siit.Api"));
        Assert.All(TypesUsedBy("Siit.Translation"), type =>
            Assert.DoesNotMatch(@"^System\.(Console|Diagnostics\.Process|IO\.(File|Directory)|Net\.(Http|Sockets\.Socket))", type));
    }

    [Theory]
    [InlineData("Siit.Linux")]
    [InlineData("Siit.Relay")]
    public void The_kernel_is_reached_without_other_programs(string project) =>
        Assert.DoesNotContain("System.Diagnostics.ProcessStartInfo", TypesUsedBy(project));

    /// <summary>.NET loads OpenSSL for any cryptography, and aborts on a host that has none.</summary>
    [Fact]
    public void Siit_needs_no_openssl() => Assert.All(MayReference["Siit.Cli"].Append("siit"), assembly => Assert.DoesNotContain(
        TypesUsedBy(assembly), type => type.StartsWith("System.Security.Cryptography.", StringComparison.Ordinal)));

    /// <summary>Lint covers only what the solution lists.</summary>
    [Fact]
    public void Every_project_is_in_the_solution() => Assert.All(
        ProjectFilesIn("src").Concat(ProjectFilesIn("tests")),
        file => Assert.Contains(Path.GetFileName(file), Checkout.Read("Siit.Operator.sln")));

    private static string[] ProjectFilesIn(string folder) =>
        Directory.GetFiles(Checkout.PathOf(folder), "*.csproj", SearchOption.AllDirectories);

    private static IEnumerable<string> Included(string project, string item) => XDocument
        .Parse(Checkout.Read($"src/{project}/{project}.csproj")).Descendants(item).Select(element => (string)element.Attribute("Include"));

    private static List<string> TypesUsedBy(string assembly)
    {
        using var file = new PEReader(File.OpenRead(Path.Join(AppContext.BaseDirectory, $"{assembly}.dll")));
        var metadata = file.GetMetadataReader();
        return
        [
            .. metadata.TypeReferences.Select(metadata.GetTypeReference)
                .Select(type => $"{metadata.GetString(type.Namespace)}.{metadata.GetString(type.Name)}"),
        ];
    }
}
