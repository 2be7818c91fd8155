using System.Text;
using System.Text.Json;
using Siit.Operator.Kubernetes;
using Siit.Relay.Edge.Pods;

namespace Siit.Operator.Agents.Edge.Chain;

/// <summary>
/// Edits the text of a CNI configuration list, so that taking our plugin out again gives back the very same bytes.
/// </summary>
internal static class Conflist
{
    /// <summary>The list with our plugin last, and only there.</summary>
    /// <exception cref="JsonException">It is not a list that the plugin can join.</exception>
    public static byte[] With(byte[] text, string socket)
    {
        var bare = Without(text);
        var list = JsonElement.Parse(bare);
        if (list.Text("cniVersion") is var version && !AgentProtocol.CniVersions.Contains(version))
            throw new JsonException($"its cniVersion is {version ?? "missing"}, which the plugin does not speak");
        if (Plugins(bare) is not [.., var last])
            throw new JsonException("it has no list of plugins");

        var entry = JsonSerializer.Serialize(new
        {
            type = AgentProtocol.PluginName,
            socket,
            capabilities = new Dictionary<string, bool> { [PodAnnotations.Capability] = true },
        });
        return [.. bare[..last.End], .. Encoding.UTF8.GetBytes($",\n    {entry}"), .. bare[last.End..]];
    }

    /// <exception cref="JsonException">It is not JSON.</exception>
    public static byte[] Without(byte[] text)
    {
        // The cut starts at the end of the entry before ours. As a first entry the plugin would never have worked.
        var plugins = Plugins(text);
        for (var i = plugins.Count - 1; i > 0; i--)
        {
            if (plugins[i].Entry.Text("type") == AgentProtocol.PluginName)
                text = [.. text[..plugins[i - 1].End], .. text[plugins[i].End..]];
        }

        return text;
    }

    /// <summary>Whether our plugin is in it as we would write it, in any place and layout. Others append theirs too.</summary>
    public static bool Has(byte[] text, string socket) => Plugins(text).Exists(plugin =>
        plugin.Entry.Text("type") == AgentProtocol.PluginName && plugin.Entry.Text("socket") == socket &&
        plugin.Entry.IsTrue("capabilities", PodAnnotations.Capability));

    private static List<(JsonElement Entry, int End)> Plugins(byte[] text)
    {
        CheckStrings(text);
        List<(JsonElement, int)> plugins = [];
        Utf8JsonReader reader = new(text);
        while (reader.Read())
        {
            if (reader is not { TokenType: JsonTokenType.PropertyName, CurrentDepth: 1 } || !reader.ValueTextEquals("plugins") ||
                !reader.Read() || reader.TokenType != JsonTokenType.StartArray)
            {
                continue;
            }

            while (reader.Read() && reader.TokenType != JsonTokenType.EndArray)
                plugins.Add((JsonElement.ParseValue(ref reader), (int)reader.BytesConsumed));
        }

        return plugins;
    }

    /// <summary>The parser lets bad UTF-8 and half a surrogate pair through, and throws only when such a string is read.</summary>
    private static void CheckStrings(byte[] text)
    {
        Utf8JsonReader reader = new(text);
        try
        {
            while (reader.Read())
                _ = reader.TokenType is JsonTokenType.String or JsonTokenType.PropertyName ? reader.GetString() : null;
        }
        catch (InvalidOperationException failure)
        {
            throw new JsonException($"the string at byte {reader.TokenStartIndex} is not Unicode text", failure);
        }
    }
}
