using System.Text;
using System.Text.Json.Nodes;
using Siit.Cli.Cni;

namespace Siit.Cli.Tests;

/// <summary>The plugin with no agent. Siit.Operator.Tests runs it with one.</summary>
public sealed class CniTests
{
    private const string Valid = """
        {"cniVersion": "0.4.0", "socket": "/nonexistent/agent.sock", "cni.dev/valid-attachments": [{"containerID": "a"}],
         "runtimeConfig": {"io.kubernetes.cri.pod-annotations": {"note": "\ud83d\ude00"}},
         "prevResult": {"ips": [{"address": "192.0.2.1/24"}, {"address": "2001:db8::1/64"}], "vendor": ["\ud83d\ude00", 1.50]}}
        """;

    [Theory]
    [InlineData("ADD", "{", 6)]
    [InlineData("ADD", "[]", 1)]
    [InlineData("ADD", """{"cniVersion": "0.2.0"}""", 1)]
    [InlineData("ADD", """{"cniVersion": "1.0.0"}""", 7)]
    [InlineData("ADD", """{"cniVersion": "1.0.0", "prevResult": {"a": "\ud83d"}}""", 6)]
    [InlineData("JUMP", Valid, 4)]
    public void A_bad_call_gets_the_specifications_error(string command, string input, int code)
    {
        var (exitCode, output) = Run(command, Encoding.UTF8.GetBytes(input));

        Assert.Equal((1, code), (exitCode, (int)JsonNode.Parse(output)!["code"]!));
    }

    [Fact]
    public void DEL_succeeds_with_no_namespace_no_result_and_no_agent() => Assert.Equal((0, ""), Run(
        "DEL", """{"cniVersion": "0.3.1", "socket": "/nonexistent/agent.sock"}"""u8.ToArray(), without: "CNI_NETNS"));

    [Fact]
    public void ADD_returns_the_previous_result_whole_in_the_version_asked()
    {
        var expected = JsonNode.Parse(Valid)!["prevResult"]!;
        expected["cniVersion"] = "0.4.0";

        Assert.True(JsonNode.DeepEquals(expected, JsonNode.Parse(Run("ADD", Encoding.UTF8.GetBytes(Valid)).Output)));
        Assert.Equal("2001:db8::1", CniCall.Parse(Variables("ADD"), Encoding.UTF8.GetBytes(Valid)).Request.Address);
    }

    [Fact]
    public void Any_damaged_byte_gives_a_call_or_an_error_of_the_specification()
    {
        var (valid, parsed) = (Encoding.UTF8.GetBytes(Valid), 0);
        const string Damage = "\0\"0{\\\u00ff";
        foreach (var (at, value) in Enumerable.Range(0, valid.Length).SelectMany(_ => Damage, (at, value) => (at, value)))
        {
            var failure =
                Record.Exception(() => CniCall.Parse(Variables("ADD"), [.. valid[..at], (byte)value, .. valid[(at + 1)..]]));
            Assert.True(failure is null or CniException, $"{failure}");
            parsed += failure is null ? 1 : 0;
        }

        Assert.InRange(parsed, 1, valid.Length * 3);
    }

    private static Func<string, string?> Variables(string command, string? without = null) => name => name switch
    {
        _ when name == without => null,
        "CNI_COMMAND" => command,
        "CNI_ARGS" => "K8S_POD_NAMESPACE=shop;K8S_POD_NAME=web",
        _ => "something",
    };

    private static (int ExitCode, string Output) Run(string command, byte[] input, string? without = null)
    {
        using StringWriter output = new();
        var exitCode = CniPlugin.Run(Variables(command, without), new(output, TextWriter.Null, () => new MemoryStream(input)));
        return (exitCode, $"{output}");
    }
}
