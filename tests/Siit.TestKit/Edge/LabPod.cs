using System.Net.Sockets;
using System.Text.Json.Nodes;
using Siit.TestKit.Labs;

namespace Siit.TestKit.Edge;

/// <summary>A pod of an <see cref="EdgeNode"/>, labelled app=APP.</summary>
/// <param name="Annotation">Lines of "KEY: VALUE", or null.</param>
public sealed record LabPod(Host Host, string Address, string App, string? Annotation)
{
    public string Name { get; init; } = Host.Name;

    public string Namespace { get; init; } = "shop";

    public string Uid { get; init; } = $"{Guid.NewGuid()}";

    public string ContainerId { get; init; } = $"{Guid.NewGuid():N}";

    public JsonObject Annotations => new((Annotation?.Split('\n') ?? [])
        .Select(line => line.Split(": ")).Select(pair => KeyValuePair.Create(pair[0], (JsonNode?)pair[1])));

    /// <summary>Its IPv4 addresses, with spaces between them.</summary>
    public string IPv4 => string.Join(' ', Host.Netlink.Addresses.List()
        .Where(each => each.Address.AddressFamily == AddressFamily.InterNetwork && $"{each.Address}" != "127.0.0.1")
        .Select(each => each.Address));
}
