using Siit.TestKit.Processes;
using Siit.TestKit.Relays;
using static Siit.Cli.Tests.InProcess;

namespace Siit.Cli.Tests;

public class UsageTests
{
    [Theory]
    [InlineData("", "Commands: ")]
    [InlineData("chekc", "chekc")]
    [InlineData("check", "--filename")]
    [InlineData("check -f", "-f")]
    [InlineData("check -f a b", "'b'")]
    [InlineData("check -f a -o xml", "'text' 'json'")]
    [InlineData("map -f a", "siit map --help")]
    [InlineData("map -f a 192.0.2.010", "ambiguous")]
    [InlineData("map -f a \u001b[2J", @"\u001b[2J")]
    [InlineData("edge --clat 64:ff9b::/96 --clat-address fe80::1", "link-local")]
    [InlineData("edge -f a --clat-address 2001:db8::1", "needs --clat")]
    [InlineData("import", "jool, tayga")]
    [InlineData("import tayga a --name A", "--name")]
    public async Task Wrong_usage_exits_with_2(string commandLine, string message)
    {
        var result = await RunAsync(commandLine);

        Assert.Equal((2, ""), (result.ExitCode, result.Output));
        Assert.Contains(message, result.Error);
    }

    [Theory]
    [InlineData("--help", "check")]
    [InlineData("map --help", "--filename")]
    [InlineData("import jool -h", "--translatable-ipv4")]
    public async Task Help_is_a_result(string commandLine, string expected) =>
        Assert.Contains(expected, (await RunAsync(commandLine)).Checked());

    [Fact]
    public void The_program_knows_its_version() =>
        Assert.Matches(@"^\d+\.\d+\.\d+", ChildProcess.Run(Product.Siit, "--version").Checked());
}
