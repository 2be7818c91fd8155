using Siit.TestKit.Labs;
using Siit.TestKit.Processes;

namespace Siit.Benchmarks.Contenders;

/// <summary>Something that carries packets between the client and the server.</summary>
internal interface IContender
{
    string Name { get; }

    /// <summary>The address at which the server reaches the client.</summary>
    string ClientAddress => DataCentre.ClientIPv6;

    /// <summary>False if the server can only call out.</summary>
    bool IsReachable => true;

    /// <summary>Makes the server reachable at its IPv4 address. Returns the process that does it, if any.</summary>
    ChildProcess? Start(DataCentre lab);
}
