using System.Text.Json;
using Siit.TestKit;
using Siit.TestKit.Processes;
using Siit.TestKit.Relays;

namespace Siit.Project.Tests.Compatibility;

/// <summary>Manifests as users have them saved. tests/compatibility/README.md has the rules.</summary>
public sealed class FixtureTests
{
    private static readonly string Folder = Checkout.PathOf("tests/compatibility/v1alpha1");

    public static TheoryData<string> Fixtures { get; } =
        [.. Directory.GetFiles(Folder).Select(Path.GetFileName).Where(name => Path.GetExtension(name) != ".map")];

    [Theory]
    [MemberData(nameof(Fixtures))]
    public void It_is_accepted_and_translates_as_it_always_did(string name)
    {
        var file = Path.Join(Folder, name);
        var expected = File.ReadAllLines(Path.ChangeExtension(file, "map"));

        ChildProcess.Run(Product.Siit, "check", "-f", file).Checked();
        var result = ChildProcess.Run([Product.Siit, "map", "-o", "json", "-f", file, .. expected.Select(line => line.Split(' ')[0])]);

        Assert.Equal(expected, JsonElement.Parse(result.Output).EnumerateArray()
            .Select(answer => $"{answer.GetProperty("address")} {answer.GetProperty("translation").GetString() ?? "none"}"));
    }
}
