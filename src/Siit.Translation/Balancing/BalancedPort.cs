using Siit.Translation.Wire;

namespace Siit.Translation.Balancing;

/// <summary>One TCP or UDP port of a balanced mapping, with its backends. Immutable, and compared by value.</summary>
internal sealed class BalancedPort : IEquatable<BalancedPort>
{
    public const int MostBackends = 1 << Rendezvous.IndexBits;

    private readonly Backend[] _backends;
    private readonly Backend[] _candidates;
    private readonly ulong[] _salts;

    /// <exception cref="ArgumentOutOfRangeException">There are more than <see cref="MostBackends"/>.</exception>
    public BalancedPort(IPProtocol protocol, ushort port, IEnumerable<Backend> backends)
    {
        Protocol = protocol;
        Port = port;
        _backends = [.. backends.OrderBy(backend => backend.Address.Bits).ThenBy(backend => backend.Port)];
        ArgumentOutOfRangeException.ThrowIfGreaterThan(_backends.Length, MostBackends, nameof(backends));

        var best = Array.Exists(_backends, backend => backend.State == BackendState.Ready) ? BackendState.Ready : BackendState.Terminating;
        _candidates = Array.FindAll(_backends, backend => backend.State == best);
        _salts = Array.ConvertAll(_candidates, backend => Rendezvous.SaltOf(backend.Address));
    }

    public IPProtocol Protocol { get; }

    public ushort Port { get; }

    /// <summary>In address order.</summary>
    public IReadOnlyList<Backend> Backends => _backends;

    /// <summary>The backends that get new flows, in address order: the ready ones, or else the terminating ones.</summary>
    public IReadOnlyList<Backend> Candidates => _candidates;

    /// <summary>The backend for a new flow, or null if none serves.</summary>
    public Backend? Choose(ulong flowHash) => _candidates.Length == 0 ? null : _candidates[Rendezvous.Choose(flowHash, _salts)];

    public bool Equals(BalancedPort? other) =>
        other is not null && Protocol == other.Protocol && Port == other.Port && _backends.AsSpan().SequenceEqual(other._backends);

    public override bool Equals(object? obj) => Equals(obj as BalancedPort);

    public override int GetHashCode() => HashCode.Combine(Protocol, Port, _backends.Length);
}
