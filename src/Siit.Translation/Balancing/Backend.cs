using Siit.Translation.Addresses;

namespace Siit.Translation.Balancing;

/// <summary>Whether a backend gets new flows. Its own packets are translated in every state.</summary>
internal enum BackendState : byte
{
    Ready,

    /// <summary>It is stopping and still serves: it keeps its flows, and gets new ones only while no backend is ready.</summary>
    Terminating,

    /// <summary>It gets no new flows, and keeps only its TCP connections.</summary>
    NotReady,
}

/// <summary>One IPv6 server behind one port of a balanced mapping.</summary>
/// <param name="Port">The port that the server listens on.</param>
internal readonly record struct Backend(IPv6Address Address, ushort Port, BackendState State = BackendState.Ready);
