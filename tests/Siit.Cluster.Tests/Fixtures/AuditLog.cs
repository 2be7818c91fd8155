using System.Text.Json.Nodes;
using Siit.TestKit;
using Siit.TestKit.Clusters;

namespace Siit.Cluster.Tests.Fixtures;

internal sealed record ApiRequest(string Account, string Verb, string? Resource, string Uri, string? Code)
{
    public bool IsWrite => Verb is not ("get" or "list" or "watch");

    public bool IsLeaseRenewal => this is { Resource: "leases", Verb: "update", Code: "200" };
}

/// <summary>What the controller and the agents have asked of the API server, by its own account, since this was made.</summary>
internal sealed class AuditLog(bool fromTheStart = false)
{
    private const string Accounts = $"system:serviceaccount:{SiitRelease.Namespace}:";

    private static readonly string File = Path.Join(ClusterScript.StateFolder, "cp/audit.log");

    private readonly long start = fromTheStart ? 0 : new FileInfo(File).Length;

    public IReadOnlyList<ApiRequest> Requests
    {
        get
        {
            using var reader = new StreamReader(new FileStream(File, FileMode.Open, FileAccess.Read, FileShare.ReadWrite));
            reader.BaseStream.Position = start;
            // The last line is empty or still being written.
            return [.. reader.ReadToEnd().Split('\n').SkipLast(1)
                .Where(line => line.StartsWith("""{"kind":"Event",""", StringComparison.Ordinal))
                .Select(line => JsonNode.Parse(line))
                .Where(entry => entry.Text("user.username")!.StartsWith(Accounts, StringComparison.Ordinal))
                .Select(entry => new ApiRequest(entry.Text("user.username")![Accounts.Length..], entry.Text("verb")!,
                    entry.Text("objectRef.resource"), entry.Text("requestURI")!, entry.Text("responseStatus.code")))];
        }
    }

    /// <summary>All but those of the leader election.</summary>
    public IReadOnlyList<ApiRequest> Writes => [.. Requests.Where(request => request.IsWrite && request.Resource != "leases")];

    /// <summary>Waits until the leader has renewed its lease so many times in a row with no other write between.</summary>
    public static void WaitForQuiet(int renewals)
    {
        var log = new AuditLog();
        Wait.Until(
            () => log.Requests.Reverse().TakeWhile(request => !request.IsWrite || request.Resource == "leases")
                .Count(request => request.IsLeaseRenewal) >= renewals,
            () => $"the writes to stop:\n{string.Join('\n', log.Writes.TakeLast(20))}");
    }
}
