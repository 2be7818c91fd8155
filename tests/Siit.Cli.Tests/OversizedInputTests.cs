using Siit.TestKit.Processes;
using Siit.TestKit.Relays;

namespace Siit.Cli.Tests;

/// <summary>The real program, with its heap and its processor time capped, on input that passes a limit.</summary>
public sealed class OversizedInputTests : IDisposable
{
    private const string Ours = """ "apiVersion": "siit.dev/v1alpha1", "kind": "TranslationPrefix", "metadata": {"name": "a"} """;

    private static readonly Dictionary<string, Func<string>> Inputs = new()
    {
        ["a long YAML value"] = () => $"a: {new string('x', 17 << 20)}",
        ["a long JSON value"] = () => $"{{\"a\": \"{new string('x', 17 << 20)}\"}}",
        ["many values"] = () => $"{{\"a\": [{Repeat("0,", 10_000_000)}0]}}",
        ["a long text, aliased"] = () => $"a: &a {new string('x', 1 << 20)}\nb: [{Repeat("*a,", 100_000)}]",
        ["aliases, spread over documents"] = () => Repeat($"---\nkind: A\na: &a [{Repeat("0,", 1000)}]\nb: [{Repeat("*a,", 1000)}]\n", 6),
        ["a long key over many values"] = () => $"{{{Ours}, \"status\": {{\"{new string('k', 1 << 20)}\": [{Repeat("0,", 100_000)}0]}}}}",
        ["broken documents"] = () => Repeat("---\n[\n", 5_000_000),
        ["empty items"] = () => Repeat($"{{\"kind\": \"List\", \"items\": [{Repeat("null,", 1000)}null]}}", 3000),
        ["many mappings"] = () => OneMappingTooMany((n, ipv4, ipv6) => $$$"""
            {"apiVersion": "siit.dev/v1alpha1", "kind": "ExplicitAddressMapping", "metadata": {"name": "m{{{n}}}"},
             "spec": {"ipv4": "{{{ipv4}}}", "ipv6": "{{{ipv6}}}"}}
            """),
        ["many maps"] = () => OneMappingTooMany((_, ipv4, ipv6) => $"map {ipv4} {ipv6}"),
        ["a long line"] = () => Repeat("map ", 10_000_000),
        ["unknown directives"] = () => Repeat("x\n", 10_000_000),
        ["broken maps"] = () => Repeat("map\n", 10_000_000),
    };

    private readonly string path = Path.GetTempFileName();

    public void Dispose() => File.Delete(path);

    [Theory]
    [InlineData("check -f", "a long YAML value", "longer than 16 MiB")]
    [InlineData("check -f", "a long JSON value", "longer than 16 MiB")]
    [InlineData("check -f", "many values", "more than 2,000,000 values")]
    [InlineData("check -f", "a long text, aliased", "more than 2,000,000 values")]
    [InlineData("check -f", "aliases, spread over documents", "aliases stand for more than 5,000,000 values")]
    [InlineData("check -f", "a long key over many values", "over 4 MiB")]
    [InlineData("check -f", "broken documents", "1,000 errors so far")]
    [InlineData("check -f", "empty items", "more than 2,000,000 resources in one file")]
    [InlineData("check -f", "many mappings", "more than 1,000,000 of kind ExplicitAddressMapping")]
    [InlineData("import tayga", "many maps", "more than 1,000,000 mappings")]
    [InlineData("import tayga", "a long line", "more than 4,096 bytes")]
    [InlineData("import tayga", "unknown directives", "more than 2,000 directives other than map")]
    [InlineData("import tayga", "broken maps", "1,000 errors so far")]
    public void The_refusal_names_the_limit(string command, string input, string limit)
    {
        File.WriteAllText(path, Inputs[input]());

        AssertRefused([.. command.Split(' '), path], limit);
    }

    [Fact]
    public void A_file_without_an_end_is_refused() => AssertRefused(["check", "-f", "/dev/zero"], "larger than 256 MiB");

    private static void AssertRefused(string[] arguments, string limit)
    {
        // Processor time, unlike the clock, does not depend on what else the machine does.
        using ChildProcess siit = new(
            ["prlimit", "--cpu=30", "--core=0", Product.Siit, .. arguments],
            new Dictionary<string, string> { ["DOTNET_GCHeapHardLimit"] = $"{512 << 20:x}" });
        var result = siit.WaitForExit(TimeSpan.FromMinutes(10));

        Assert.Contains($"{limit}, which is the limit", result.Error);
        Assert.Equal((1, ""), (result.ExitCode, result.Output));
    }

    private static string OneMappingTooMany(Func<int, string, string, string> write) => string.Join('\n',
        Enumerable.Range(0, 1_000_001).Select(n =>
            write(n, $"10.{n >> 16}.{(byte)(n >> 8)}.{(byte)n}", $"2001:db8::{n >> 16:x}:{(ushort)n:x}")));

    private static string Repeat(string text, int count) => string.Concat(Enumerable.Repeat(text, count));
}
