using Siit.Translation.Addresses;
using Siit.Translation.Balancing;
using Siit.Translation.Wire;

namespace Siit.Api.Rules;

/// <summary>The backends under one TranslationPrefix, and the mapping that each serves. <see cref="MappingClaims"/> judges by it.</summary>
internal sealed class BackendClaims
{
    private readonly Dictionary<(IPv6Address, IPProtocol, ushort), string> _holders = [];
    private readonly Dictionary<IPv6Address, Server> _servers = [];
    private readonly NetworkIndex<Server> _serversInOrder = new();

    // Most mappings are for single addresses, which need no order. Servers wait here until a network is looked up.
    private readonly Queue<Server> _unordered = [];

    public string? HolderOf(IPProtocol protocol, Backend backend) => _holders.GetValueOrDefault((backend.Address, protocol, backend.Port));

    public void Add(string name, IPProtocol protocol, Backend backend)
    {
        _holders.Add((backend.Address, protocol, backend.Port), name);
        if (!_servers.TryGetValue(backend.Address, out var server))
        {
            server = new(backend.Address, name);
            _servers.Add(backend.Address, server);
            _unordered.Enqueue(server);
        }
        else if (!MappingClaims.ShareNamespace(name, server.FirstHolder))
        {
            server.HolderElsewhere ??= name;
        }
    }

    /// <summary>A backend in the network that serves a mapping outside the namespace of the named one, and that mapping.</summary>
    public (IPv6Address Address, string Holder)? FindForeign(string name, IPv6Prefix network)
    {
        if (_servers.Count == 0)
            return null;

        foreach (var server in ServersIn(network))
        {
            var holder = MappingClaims.ShareNamespace(name, server.FirstHolder) ? server.HolderElsewhere : server.FirstHolder;
            if (holder is not null)
                return (server.Address, holder);
        }

        return null;
    }

    private IEnumerable<Server> ServersIn(IPv6Prefix network)
    {
        if (network.SuffixLength == 0)
            return _servers.TryGetValue(network.Address, out var only) ? [only] : [];

        while (_unordered.TryDequeue(out var server))
            _serversInOrder.Add(new IPv6Prefix(server.Address), server);
        return _serversInOrder.Inside(network);
    }

    private sealed record Server(IPv6Address Address, string FirstHolder)
    {
        /// <summary>A mapping of another namespace than the first holder's, which has the address as a backend on other ports.</summary>
        public string? HolderElsewhere { get; set; }
    }
}
