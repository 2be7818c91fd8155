using Siit.Api.Rules;
using Siit.Operator.Kubernetes;
using Siit.Translation.Addresses;
using Siit.Translation.Balancing;
using Siit.Translation.Wire;

namespace Siit.Operator.Resources;

/// <summary>A <see cref="PortStatus"/> as typed values, so that a pass can compare backends without formatting their addresses.</summary>
/// <param name="Backends">In the order of their addresses and ports.</param>
internal sealed record ServedPort(IPProtocol Protocol, ushort Port, ValueList<Backend> Backends)
{
    public (IPProtocol Protocol, ushort Port) Key => (Protocol, Port);

    /// <summary>Null for a protocol that cannot be balanced.</summary>
    public static ServedPort? From(PortStatus status) => PortText.ProtocolOf(status.Protocol) is { } protocol
        ? new(protocol, (ushort)status.Port, [.. (status.Backends ?? []).Select(BackendOf).OfType<Backend>()])
        : null;

    public static HashSet<BackendKey> BackendKeysOf(IEnumerable<ServedPort>? ports) =>
        [.. ports?.SelectMany(port => port.Backends, (port, backend) => port.KeyOf(backend)) ?? []];

    public BackendKey KeyOf(Backend backend) => new(backend.Address, Protocol, backend.Port);

    public PortStatus ToStatus() => new(PortText.Of(Protocol), Port,
        [.. Backends.Select(backend => new BackendStatus(backend.Address.ToString(), backend.Port, backend.State.ToString()))]);

    /// <summary>The same port with only the backends that pass the test, which is called once for each, in order.</summary>
    public ServedPort Keeping(Func<Backend, bool> test) => this with { Backends = [.. Backends.Where(test)] };

    private static Backend? BackendOf(BackendStatus status) =>
        IPv6Address.TryParse(status.Address, out var address, out _) && Enum.TryParse<BackendState>(status.State, out var state)
            ? new(address, (ushort)status.Port, state)
            : null;
}
