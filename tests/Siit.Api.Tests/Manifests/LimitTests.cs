using Siit.Api.Manifests;

namespace Siit.Api.Tests.Manifests;

public class LimitTests
{
    [Fact]
    public void A_hundred_thousand_mappings_load()
    {
        var mappings = Enumerable.Range(0, 100_000).Select(n =>
            Mapping($"m{n}", $"10.{n >> 16}.{(byte)(n >> 8)}.{(byte)n}", $"2001:db8::{n >> 16:x}:{(ushort)n:x}"));

        var table = TableOf(Default + string.Concat(mappings));

        Assert.Equal((100_000, "2001:db8::1:869f"), (table.Mappings.Count, table.Map("10.1.134.159")));
    }

    [Theory]
    [InlineData("[")]
    [InlineData("{\"a\":")]
    [InlineData("{a: ")]
    [InlineData("- ")]
    public void Deep_nesting_is_refused(string level) =>
        Assert.Contains("nested more than 64", ErrorOf(string.Concat(Enumerable.Repeat(level, 100_000))).Cause);

    [Theory]
    [InlineData(9, 10, "values, which is the limit")]
    [InlineData(100, 1, "nested more than 64")]
    public void Aliases_cannot_multiply_without_bound(int levels, int copies, string cause)
    {
        var lines = Enumerable.Range(1, levels).Select(n =>
            $"a{n}: &a{n} [{string.Join(", ", Enumerable.Repeat($"*a{n - 1}", copies))}]\n");

        Assert.Contains(cause, ErrorOf("a0: &a0 x\n" + string.Concat(lines)).Cause);
    }

    [Fact]
    public void An_alias_cannot_hold_itself() => Assert.Contains("no anchor", ErrorOf("a: &a [*a]").Cause);

    [Fact]
    public void A_huge_file_is_refused_unread()
    {
        using ScratchFolder folder = new();
        using (var file = File.Create(folder.PathOf("huge.yaml")))
            file.SetLength(3L << 30);

        Assert.Contains("256 MiB", Assert.Single(new ManifestSource([folder.Root], null).Load().Errors).Cause);
    }

    [Fact]
    public void Too_many_prefixes_are_one_error() =>
        Assert.Contains("more than 256", ErrorOf(string.Concat(Enumerable.Range(0, 300).Select(n => Prefix($"p{n}")))).Cause);

    [Fact]
    public void Reading_stops_after_a_thousand_errors()
    {
        var errors = Load(string.Concat(Enumerable.Repeat("---\nwords\n", 1500))).Errors;

        Assert.Equal(1001, errors.Count);
        errors[^1].Says(2002, "", "1,000 errors so far, which is the limit: the rest is not read");
    }

    [Fact]
    public void Warnings_past_a_thousand_are_counted()
    {
        var set = Load(Default + string.Concat(Enumerable.Range(0, 1500).Select(n => Eam($"m{n}", "podSelector: {}"))));

        Assert.Equal((true, 1001, "500 more are not listed"), (set.IsValid, set.Warnings.Count, set.Warnings[^1].Cause));
    }

    [Fact]
    public void A_list_is_as_long_as_the_API_server_allows()
    {
        static string Denying(int count) => Prefix("default", "prefix: 2001:db8:46::/96",
            $"denyIPv4: [{string.Join(", ", Enumerable.Range(0, count).Select(n => $"10.{n >> 8}.{(byte)n}.1"))}]");

        Assert.Equal("Denied", TableOf(Denying(1024)).Map("10.3.255.1"));
        ErrorOf(Denying(1025)).Says(8, "spec.denyIPv4", "1,024 is the limit");
    }
}
