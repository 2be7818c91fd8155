using Siit.Operator.Hosting;
using Siit.Operator.Kubernetes;

namespace Siit.Operator.Agents.Lifecycle;

/// <summary>The pod that an agent runs in, from the variables that its DaemonSet sets.</summary>
internal sealed record AgentPod(ObjectId Id, string Node)
{
    public static AgentPod FromEnvironment() =>
        new(new(Variable("POD_NAMESPACE"), Variable("POD_NAME"), Variable("POD_UID")), Variable("NODE_NAME"));

    private static string Variable(string name) => Environment.GetEnvironmentVariable(name) is { Length: > 0 } value
        ? value
        : throw new SetupException($"{name} is not set: agents run in the DaemonSets that the controller makes");
}
