using System.Text.Json;
using System.Text.Unicode;
using Siit.Relay.Edge.Pods;
using Siit.Translation.Addresses;

namespace Siit.Cli.Cni;

/// <summary>One call from a container runtime, parsed.</summary>
/// <param name="Version">The version of the specification to answer in.</param>
/// <param name="Socket">Where the agent listens.</param>
/// <param name="NamespacePath">CNI_NETNS.</param>
/// <param name="PreviousResult">What the plugins before this one made.</param>
internal sealed record CniCall(
    string Version, string Socket, string? NamespacePath, JsonElement? PreviousResult, AgentRequest Request)
{
    /// <summary>Room for the 256 KiB of annotations that a pod may have, however they are escaped.</summary>
    public const int LongestInput = 4 << 20;

    /// <summary>Does no I/O, and throws nothing else whatever the bytes are.</summary>
    /// <param name="variable">Reads the environment.</param>
    /// <param name="input">The network configuration, from standard input.</param>
    /// <exception cref="CniException">The call breaks the specification.</exception>
    public static CniCall Parse(Func<string, string?> variable, ReadOnlySpan<byte> input)
    {
        if (input.Length > LongestInput)
            throw new CniException(CniError.Undecodable, $"the network configuration is longer than {LongestInput} bytes");
        if (!Utf8.IsValid(input))
            throw new CniException(CniError.Undecodable, "the network configuration is not UTF-8");

        try
        {
            return Read(variable, JsonElement.Parse(input));
        }
        catch (Exception failure) when (failure is JsonException or InvalidOperationException)
        {
            // The second is for a string that holds half of a surrogate pair.
            throw new CniException(CniError.Undecodable, $"the network configuration is not JSON: {failure.Message}");
        }
    }

    private static CniCall Read(Func<string, string?> variable, JsonElement configuration)
    {
        var version = Text(configuration, "cniVersion");
        if (version is null || !AgentProtocol.CniVersions.Contains(version))
        {
            throw new CniException(CniError.IncompatibleVersion,
                $"cniVersion is {version ?? "missing"}, and this plugin speaks {string.Join(", ", AgentProtocol.CniVersions)}");
        }

        var previous = Field(configuration, "prevResult", JsonValueKind.Object);
        var command = variable("CNI_COMMAND");
        if (Array.Find(RequiredBy(command, version), name => string.IsNullOrEmpty(variable(name))) is { } missing)
            throw new CniException(CniError.InvalidEnvironment, $"{command} needs {missing}") { Version = version };
        if (command is CniCommands.Add or CniCommands.Check && previous is null)
            throw new CniException(CniError.InvalidConfiguration, "there is no prevResult to chain to") { Version = version };

        // Whatever ADD will write back has to be writable.
        using (Utf8JsonWriter discarded = new(Stream.Null))
            previous?.WriteTo(discarded);

        var arguments = variable("CNI_ARGS")?.Split(';') ?? [];
        string? Argument(string name) =>
            Array.Find(arguments, each => each.StartsWith($"{name}=", StringComparison.Ordinal))?[(name.Length + 1)..];
        return new(version, Text(configuration, "socket") ?? AgentProtocol.DefaultSocket, variable("CNI_NETNS"), previous, new()
        {
            Command = command,
            ContainerId = variable("CNI_CONTAINERID"),
            PodNamespace = Argument("K8S_POD_NAMESPACE"),
            PodName = Argument("K8S_POD_NAME"),
            PodUid = Argument("K8S_POD_UID"),
            Address = Texts(previous, "ips", "address")?.Select(each => each.Split('/')[0])
                .FirstOrDefault(each => IPv6Address.TryParse(each, out _, out _)),
            IsAnnotated = IsAnnotated(configuration),
            // The first is the specification's name. Releases of libcni before 1.2.3 send only the second.
            ValidContainers = Texts(configuration, "cni.dev/valid-attachments", "containerID") ??
                Texts(configuration, "cni.dev/attachments", "containerID"),
        });
    }

    private static string[] RequiredBy(string? command, string version) => command switch
    {
        CniCommands.Add or CniCommands.Check => ["CNI_CONTAINERID", "CNI_NETNS", "CNI_IFNAME"],
        CniCommands.Delete or CniCommands.Status or CniCommands.Collect => [],
        _ => throw new CniException(CniError.InvalidEnvironment, $"CNI_COMMAND {command} is unknown") { Version = version },
    };

    private static bool? IsAnnotated(JsonElement configuration) =>
        Field(Field(configuration, "runtimeConfig", JsonValueKind.Object), PodAnnotations.Capability, JsonValueKind.Object)
            is { } all
            ? all.TryGetProperty(PodAnnotations.EdgeRelay, out _) || all.TryGetProperty(PodAnnotations.Clat, out _)
            : null;

    /// <summary>One field of each object in a list.</summary>
    private static List<string>? Texts(JsonElement? parent, string list, string field) =>
        Field(parent, list, JsonValueKind.Array)?.EnumerateArray().Select(item => Text(item, field)).OfType<string>().ToList();

    private static string? Text(JsonElement parent, string name) => Field(parent, name, JsonValueKind.String)?.GetString();

    private static JsonElement? Field(JsonElement? parent, string name, JsonValueKind kind) =>
        parent is { ValueKind: JsonValueKind.Object } fields && fields.TryGetProperty(name, out var value) &&
        value.ValueKind == kind
            ? value
            : null;
}
