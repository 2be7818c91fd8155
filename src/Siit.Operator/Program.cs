using System.CommandLine;
using Siit.Operator.Agents.Border;
using Siit.Operator.Agents.Edge;
using Siit.Operator.Agents.Edge.Chain;
using Siit.Operator.Agents.SixRd;
using Siit.Operator.Controller;
using Siit.Operator.Controller.Removal;

RootCommand root = new("Runs SIIT-DC in a Kubernetes cluster.")
{
    new ControllerCommand(),
    new MarkUninstalledCommand(),
    new AgentCommand(),
    new DomainAgentCommand(),
    new EdgeAgentCommand(),
    new PluginTrialCommand(),
    new PluginStartCommand(),
};

// SIGTERM cancels the command. How long it may then take is for the pod's grace period to say.
var parsed = root.Parse(args);
var exitCode = await parsed.InvokeAsync(new() { ProcessTerminationTimeout = TimeSpan.FromHours(1) });
return parsed.Action is System.CommandLine.Invocation.ParseErrorAction ? 2 : exitCode;
