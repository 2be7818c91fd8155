using Siit.TestKit.Labs;
using Siit.TestKit.Relays;
using static Siit.Cli.Tests.InProcess;

namespace Siit.Cli.Tests;

/// <summary>Names and values that users control cannot steer a terminal, forge a log line or add a metric.</summary>
public class HostileTextTests
{
    // A terminal escape, a line of its own, the end of a label, an 8-bit escape and a change of writing direction.
    private const string Raw = "x\u001b[2J\nforged\"}\u009b\u202e";
    private const string Escaped = @"x\u001b[2J\nforged\""}\u009b\u202e";

    [Theory]
    [InlineData("check -f -", $"{{\"apiVersion\": \"siit.dev/v1alpha1\", \"kind\": \"{Escaped}\"}}")]
    [InlineData("check -f - -o json", $"{{\"apiVersion\": \"siit.dev/v1alpha1\", \"kind\": \"{Escaped}\"}}")]
    [InlineData($"check -f {Raw}", "")]
    [InlineData($"check -f - -o {Raw}", "")]
    [InlineData($"map -f - {Raw}", "")]
    [InlineData($"doctor {Raw}", "")]
    [InlineData($"status --interval {Raw}", "")]
    [InlineData(Raw, "")]
    [InlineData("import jool -", $"{{\"instance\": \"{Escaped}\", \"global\": {{\"pool6\": \"64:ff9b::/96\", \"{Escaped}\": 1}}}}")]
    [InlineData("import tayga -", "prefix 64:ff9b::/96\ndynamic-pool x\u001b[2J\u009b\u202e")]
    public async Task Output_and_messages_hold_them_as_text(string commandLine, string input)
    {
        var result = await RunAsync(commandLine, input);

        AssertIsText(result.Output + result.Error);
    }

    [Fact]
    public void A_relay_logs_them_as_text_and_they_never_reach_a_label()
    {
        using DataCentre lab = new();
        var folder = Path.GetDirectoryName(RelayProcess.Save(lab.Border, DataCentre.Manifests()));
        var relay = RelayProcess.Launch(lab.Border, folder).WaitUntilReady();

        relay.Reload(
            () => File.WriteAllText(Path.Join(folder, $"{Raw}.yaml"), Manifest.Mapping($"\"{Escaped}\"", "192.0.2.2", "2001:db8::2")),
            "failure");

        relay.Process.WaitForLog("is not a valid name");
        AssertIsText(relay.Log);
        Assert.Equal(["web"],
            relay.Scrape().Samples.Select(sample => sample.Labels.GetValueOrDefault("mapping")).OfType<string>().Distinct());
    }

    private static void AssertIsText(string text)
    {
        Assert.Contains(@"\u001b[2", text, StringComparison.Ordinal);
        Assert.DoesNotMatch("[\u001b\u009b\u202e]|(?m:^forged)", text);
    }
}
