using System.Text.Json.Nodes;
using Siit.Translation.Addresses;
using Siit.Translation.Balancing;
using Siit.Translation.Wire;
using static Siit.Cli.Tests.BalancedManifests;
using static Siit.Cli.Tests.InProcess;

namespace Siit.Cli.Tests;

public class BalancedMapTests
{
    [Fact]
    public async Task Check_counts_balanced_mappings_and_their_backends()
    {
        var text = await RunAsync("check -f -", Shared);
        var json = JsonNode.Parse((await RunAsync("check -f - -o json", Shared)).Checked())["translationPrefixes"][0];

        Assert.Equal("TranslationPrefix default is valid: 2001:db8:46::/96, 3 mappings (2 balanced, over 2 backends)\n", text.Checked());
        Assert.Contains("cannot reach that port through mapping admin", text.Error);
        Assert.Equal((3, 2, 2), ((int)json["mappings"], (int)json["balancedMappings"], (int)json["backends"]));
    }

    [Theory]
    [InlineData(Address, $"""
        balanced  by mappings dns, shop
          dns serves only 203.0.113.0/24
          dns sends all flows of a client to one backend
          UDP {Address}:53 = [{Second}]:53
          TCP {Address}:80 = [{First}]:8080
          TCP {Address}:80 = [{Second}]:8080
        """)]
    [InlineData($"{Address}:80", $"""
        balanced  by mapping shop
          TCP {Address}:80 = [{First}]:8080
          TCP {Address}:80 = [{Second}]:8080
        """)]
    [InlineData($"[{First}]:8080", $"""
        {Address}:80  a backend of mapping shop
          TCP {Address}:80 = [{First}]:8080
        """)]
    [InlineData($"[{First}]:22", $"""
        192.0.2.2:22  mapping admin (192.0.2.2 = {First})
          admin serves only 198.51.100.7
        """)]
    [InlineData(First, $"""
        192.0.2.2  mapping admin (192.0.2.2 = {First})
          admin serves only 198.51.100.7
          TCP {Address}:80 = [{First}]:8080
        """)]
    [InlineData($"--client 203.0.113.50:1 --protocol udp {Address}:53", $"[{Second}]:53  mapping dns, by the hash of the client's address")]
    [InlineData("2001:db8:46::192.0.2.80", $"{Address}  prefix 2001:db8:46::/96 (a balanced address)")]
    public async Task Map_shows_ports_backends_and_ranges(string arguments, string expected) =>
        Assert.Equal($"{expected}\n", (await RunAsync($"map -f - {arguments}", Shared)).Checked());

    [Fact]
    public async Task A_flow_gets_the_backend_that_the_hash_gives()
    {
        BalancedPort port = new(IPProtocol.Tcp, 80, new[] { First, Second }.Select(text => new Backend(IPv6Address.Parse(text), 8080)));
        HashSet<string> chosen = [];
        for (ushort clientPort = 1; clientPort <= 16; clientPort++)
        {
            Flow flow = new(IPProtocol.Tcp, IPv4Address.Parse("203.0.113.50"), clientPort, IPv4Address.Parse(Address), 80);
            var line = (await RunAsync($"map -f - --client 203.0.113.50:{clientPort} {Address}:80", Shared)).Checked();

            Assert.Equal($"[{port.Choose(flow.Hash())?.Address}]:8080  mapping shop, by the hash of the flow\n", line);
            chosen.Add(line);
        }

        Assert.Equal(2, chosen.Count);
    }

    [Theory]
    [InlineData($"{Address}:53", $"no mapping holds TCP port 53 of {Address}")]
    [InlineData($"--client 203.0.113.50:1 {Address}:81", $"no mapping holds TCP port 81 of {Address}")]
    [InlineData($"--client 203.0.113.50:1 {Address}:25", "no backend of mapping idle serves port 25")]
    [InlineData($"--client 198.51.100.7:1 --protocol udp {Address}:53", "198.51.100.7 is outside the sourceRanges of mapping dns")]
    [InlineData("--client 203.0.113.50:1 192.0.2.2:22", "203.0.113.50 is outside the sourceRanges of mapping admin")]
    [InlineData($"--client 127.0.0.1:1 {Address}:80", "the client 127.0.0.1 has no translation")]
    [InlineData("--client 203.0.113.50:1 192.0.2.99:80", "no mapping holds 192.0.2.99")]
    [InlineData($"[{Second}]:22", $"no mapping holds {Second}")]
    public async Task What_would_be_dropped_says_why(string arguments, string why)
    {
        var result = await RunAsync($"map -f - {arguments}", Shared + Balanced("idle", "", "{port: 25}"));

        Assert.Equal(1, result.ExitCode);
        Assert.StartsWith($"none  {why}", result.Output);
    }

    [Fact]
    public async Task JSON_has_the_ports_the_states_and_the_hand_over()
    {
        var manifests = Head +
            Exported("shop", "serviceRef: {name: shop}",
                $"ipv4: {Address}, ports: [{{protocol: TCP, port: 80, backends: [{{address: {First}, port: 81, state: NotReady}}]}}]") +
            Exported("pod", "podSelector: {}",
                "ipv4: 192.0.2.9, ipv6: 2001:db8::9, previous: {ipv6: 2001:db8::8}, sourceRanges: [203.0.113.0/24]");

        var answers = JsonNode.Parse((await RunAsync($"map -o json -f - {Address} 192.0.2.9", manifests)).Checked());

        Assert.Equal([null, "Balanced", "shop"], "translation rule mapping".Split(' ').Select(key => (string)answers[0][key]));
        Assert.Equal(
            $$"""[{"protocol":"TCP","port":80,"backends":[{"address":"{{First}}","port":81,"state":"NotReady"}]}]""",
            answers[0]["balancedMappings"][0]["ports"].ToJsonString());
        Assert.Equal(("2001:db8::8", "203.0.113.0/24"), ((string)answers[1]["previousIPv6"], (string)answers[1]["sourceRanges"][0]));
    }

    [Theory]
    [InlineData($"map -f - {Address}:0", "port from 1 to 65535")]
    [InlineData($"map -f - {Address}:http", "port from 1 to 65535")]
    [InlineData($"map -f - [{First}]:65536", "port from 1 to 65535")]
    [InlineData($"map -f - --client 203.0.113.50 {Address}:80", "--client: each end of a flow")]
    [InlineData($"map -f - --client 203.0.113.50:1 {Address}", "as in 192.0.2.80:80")]
    [InlineData($"map -f - --client 203.0.113.50:1 [{First}]:8080", "an IPv4 address with a port")]
    [InlineData($"map -f - --protocol sctp {Address}:80", "sctp")]
    [InlineData("status --client 203.0.113.50:1", "both ends")]
    [InlineData($"status {Address}:80", "both ends")]
    [InlineData($"status --client 203.0.113.50:1 {Address}", "as in 192.0.2.80:80")]
    public async Task Half_a_flow_is_wrong_usage(string commandLine, string message)
    {
        var result = await RunAsync(commandLine, Shared);

        Assert.Equal(2, result.ExitCode);
        Assert.Contains(message, result.Error);
    }
}
