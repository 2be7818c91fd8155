using Siit.TestKit.Labs;
using static Siit.TestKit.Labs.DataCentre;

namespace Siit.Relay.Tests.Traffic;

/// <summary>Who speaks first.</summary>
public enum From
{
    IPv4,
    IPv6,
}

/// <summary>The two ends of a flow through a data centre, so that one test serves for both directions.</summary>
/// <param name="Target">The receiver's address as the sender knows it.</param>
/// <param name="Listen">The receiver's own address.</param>
/// <param name="Seen">The sender's address as the receiver should see it.</param>
internal sealed record Ends(Host Sender, Host Receiver, string Target, string Listen, string Seen)
{
    public static Ends Of(DataCentre lab, From from) => from == From.IPv4
        ? new(lab.Client, lab.Server, ServerIPv4, ServerIPv6, ClientIPv6)
        : new(lab.Server, lab.Client, ClientIPv6, ClientIPv4, ServerIPv4);
}
