using System.Diagnostics;
using Siit.Linux;
using Siit.Operator.Agents.Edge.Pods;
using Siit.Relay.Edge;
using Siit.Relay.Edge.Pods;
using Siit.Translation.Addresses;

namespace Siit.Operator.Agents.Edge;

/// <summary>What the agent does for each command of the plugin.</summary>
internal sealed class PluginCalls(EdgeView view, PodRelays relays)
{
    // The kubelet can hear of a pod before we do, and a mapping applied along with its pod needs a moment to be accepted.
    private static readonly TimeSpan WaitIfAnnotated = TimeSpan.FromSeconds(5), WaitOtherwise = TimeSpan.FromSeconds(1);
    private static readonly TimeSpan PollInterval = TimeSpan.FromMilliseconds(20);

    /// <returns>Why the pod must not start, or null.</returns>
    public async Task<string?> ServeAsync(AgentRequest request, string? networkPath, CancellationToken cancellation)
    {
        try
        {
            switch (request.Command)
            {
                case CniCommands.Add or CniCommands.Check when networkPath is not null:
                    return await AddAsync(request, networkPath, cancellation);
                case CniCommands.Delete:
                    Delete(request, networkPath);
                    return null;
                case CniCommands.Collect when request.ValidContainers is { } valid:
                    relays.Release((_, sandbox) => sandbox.ContainerId is { } id && !valid.Contains(id));
                    return null;
                default:
                    return null;
            }
        }
        catch (IOException failure)
        {
            return failure.Message;
        }
    }

    /// <summary>Also serves CHECK, which thus puts right what it finds wrong, and fails if it cannot.</summary>
    private async Task<string?> AddAsync(AgentRequest request, string networkPath, CancellationToken cancellation)
    {
        var address = IPv6Address.TryParse(request.Address, out var parsed, out _) ? parsed : (IPv6Address?)null;
        var clock = Stopwatch.StartNew();
        while (!IsDecided(request, address) && clock.Elapsed < (request.IsAnnotated == true ? WaitIfAnnotated : WaitOtherwise))
            await Task.Delay(PollInterval, cancellation);

        if (PodOf(request) is not { } pod)
            return request.IsAnnotated == true ? "the agent has not heard of this pod from the API server" : null;
        if (!pod.WantsRelay)
            return null;
        if (address is null)
            return "the primary plugin gave the pod no IPv6 address";

        var identity = IdentityOf(networkPath);
        if (identity == Sandbox.IdentityOf(null))
            return "the network namespace is the node's own";

        Sandbox sandbox = new(NetworkNamespace.Open(networkPath), identity, address.Value) { ContainerId = request.ContainerId };
        return relays.Add(pod, sandbox);
    }

    /// <summary>A late DEL for a pod's old sandbox must spare its new one, so the pod's name counts for nothing here.</summary>
    private void Delete(AgentRequest request, string? networkPath)
    {
        relays.Release((_, sandbox) => sandbox.ContainerId is { } id && id == request.ContainerId);
        if (networkPath is not null && IdentityOf(networkPath) is var identity)
            relays.Release((_, sandbox) => sandbox.Identity == identity);
    }

    private static string IdentityOf(string networkPath)
    {
        using var network = NetworkNamespace.Open(networkPath);
        return Sandbox.IdentityOf(network);
    }

    private bool IsDecided(AgentRequest request, IPv6Address? address)
    {
        if (PodOf(request) is not { } pod)
            return false;

        try
        {
            if (pod.WantsRelay && address is not null)
                view.Planner.Of(pod, address.Value);
            return true;
        }
        catch (EdgeException)
        {
            return false;
        }
    }

    // A StatefulSet's new pod has the name of the old one.
    private EdgePod? PodOf(AgentRequest request) => !view.HasSynced ? null : view.Pods.Items.FirstOrDefault(pod =>
        (pod.Id.Namespace, pod.Id.Name, pod.Id.Uid) == (request.PodNamespace, request.PodName, request.PodUid ?? pod.Id.Uid));
}
