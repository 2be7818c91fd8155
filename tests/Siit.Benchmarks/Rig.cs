using Siit.Benchmarks.Contenders;
using Siit.TestKit.Labs;
using Siit.TestKit.Processes;

namespace Siit.Benchmarks;

/// <summary>One way through the border: a sender, and a receiver at the address by which the sender knows it.</summary>
internal sealed record Way(Host From, Host To, string Address);

/// <summary>A data centre with one contender on its border.</summary>
internal sealed class Rig : IDisposable
{
    public Rig(IContender contender)
    {
        try
        {
            Process = contender.Start(Lab);
            Inbound = new Way(Lab.Client, Lab.Server, DataCentre.ServerIPv4);
            Outbound = new Way(Lab.Server, Lab.Client, contender.ClientAddress);
            // Also resolves every neighbour, which would otherwise be measured.
            var first = contender.IsReachable ? Inbound : Outbound;
            first.From.Sh($"ping -c 1 -w 30 {first.Address}");
        }
        catch
        {
            Dispose();
            throw;
        }
    }

    public DataCentre Lab { get; } = new();

    /// <summary>Null where the kernel does all the work.</summary>
    public ChildProcess? Process { get; }

    /// <summary>IPv4 to IPv6.</summary>
    public Way Inbound { get; }

    /// <summary>IPv6 to IPv4.</summary>
    public Way Outbound { get; }

    public void Dispose() => Lab.Dispose();
}
