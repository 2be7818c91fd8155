using System.Net;

namespace Siit.Cli.Demo;

internal sealed record PingOutcome(int Sent, IReadOnlyList<TimeSpan> RoundTrips)
{
    public bool Passed => RoundTrips.Count == Sent;
}

internal sealed record FetchOutcome(string Url, HttpReply? Reply, string? Error);

/// <summary>What each side saw.</summary>
/// <param name="Ping">Of the mapped address.</param>
/// <param name="Page">From the mapped address.</param>
/// <param name="SeenClient">The source address of the connection that the server accepted.</param>
/// <param name="Stray">A fetch from a pool address that has no mapping.</param>
/// <param name="Counters">The relay's, afterwards.</param>
internal sealed record DemoResult(
    PingOutcome Ping, FetchOutcome Page, IPAddress? SeenClient, FetchOutcome Stray, DemoCounters Counters)
{
    public bool PagePassed => Page.Reply is { IsOk: true } reply && reply.Body == DemoServer.GreetingFor(SeenClient);

    public bool StrayRefused => Stray.Reply is null && Counters.Drops.Count > 0;

    public bool Passed => Ping.Passed && PagePassed && StrayRefused;
}
