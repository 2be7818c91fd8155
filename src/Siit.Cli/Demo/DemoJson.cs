using System.Text.Json;

namespace Siit.Cli.Demo;

/// <summary>The demo's result for programs.</summary>
internal static class DemoJson
{
    public static void Write(Utf8JsonWriter json, DemoResult result)
    {
        json.WriteStartObject();
        json.WriteBoolean("passed", result.Passed);
        json.WriteString("client", DemoNetwork.ClientIPv4);
        json.WriteString("server", DemoNetwork.ServerIPv6);
        json.WriteString("serverSaw", result.SeenClient?.ToString());

        json.WriteStartObject("ping");
        json.WriteString("address", DemoNetwork.ServerIPv4);
        json.WriteNumber("sent", result.Ping.Sent);
        json.WriteNumber("answered", result.Ping.RoundTrips.Count);
        json.WriteEndObject();
        Write(json, "http", result.Page);
        Write(json, "unmapped", result.Stray);

        json.WriteStartObject("counters");
        Write(json, "toIPv6", result.Counters.ToIPv6);
        Write(json, "toIPv4", result.Counters.ToIPv4);
        json.WriteStartObject("drops");
        foreach (var (reason, packets) in result.Counters.Drops)
            json.WriteNumber(reason, packets);
        json.WriteEndObject();
        json.WriteEndObject();
        json.WriteEndObject();
    }

    private static void Write(Utf8JsonWriter json, string name, FetchOutcome fetch)
    {
        json.WriteStartObject(name);
        json.WriteString("url", fetch.Url);
        json.WriteString("status", fetch.Reply?.StatusLine);
        json.WriteString("body", fetch.Reply?.Body);
        json.WriteString("error", fetch.Error);
        json.WriteEndObject();
    }

    private static void Write(Utf8JsonWriter json, string name, DemoTraffic traffic)
    {
        json.WriteStartObject(name);
        json.WriteNumber("packets", traffic.Packets);
        json.WriteNumber("bytes", traffic.Bytes);
        json.WriteEndObject();
    }
}
