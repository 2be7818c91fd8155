using System.Net;
using Siit.TestKit.Labs;
using Siit.TestKit.Processes;
using Siit.TestKit.Traffic;

namespace Siit.TestKit.Relays;

/// <summary>`siit relay` on a host of a lab. Every test starts its relays here, so one variable changes their data path.</summary>
public sealed class RelayProcess
{
    private const string DefaultListen = "[::1]:9464";

    private readonly Host host;
    private readonly string listen;

    private RelayProcess(Host host, string command, string? manifestPath, string[] flags, string[]? wrapper, string? program)
    {
        this.host = host;
        ManifestPath = manifestPath ?? "";
        string[] files = manifestPath is null ? [] : ["-f", manifestPath];
        listen = flags.SkipWhile(flag => flag != "--listen").Skip(1).FirstOrDefault() ?? DefaultListen;
        string[] datapath = Product.Datapath is { } chosen && !flags.Contains("--datapath") ? ["--datapath", chosen] : [];
        string[] drain = command != "relay" || flags.Contains("--drain-seconds") ? [] : ["--drain-seconds", "0"];
        // Never this machine's own bpffs. Another build may be a release without the flag.
        string[] bpffs = command != "relay" || program is not null || flags.Contains("--bpffs-folder")
            ? []
            : ["--bpffs-folder", Path.Join(host.Lab.Folder, "bpf")];
        // A 6rd Customer Edge, which never runs in a pod, has raw sockets. So has a relay's pod that announces on layer 2.
        var isOnLayer2 = File.Exists(manifestPath) && File.ReadLines(manifestPath).Take(20).Any(line => line.Contains("layer2"));
        wrapper ??= Privileges.Only(command == "relay" && !isOnLayer2 ? Privileges.OfRelayPod : [.. Privileges.OfRelayPod, "NET_RAW"]);
        Process = host.Spawn([.. wrapper, program ?? Product.Siit, command, .. files, .. datapath, .. drain, .. bpffs, .. flags]);
    }

    public ChildProcess Process { get; }

    /// <summary>The file or folder given to -f.</summary>
    public string ManifestPath { get; }

    public string Log => Process.Log;

    public bool IsReady => Get("/readyz")?.Status == HttpStatusCode.OK;

    /// <summary>Starts a relay on the text of some manifests, and waits until it is ready.</summary>
    public static RelayProcess Start(Host host, string manifests, params string[] flags) =>
        Launch(host, Save(host, manifests), flags).WaitUntilReady();

    /// <summary>Starts a relay on a file or folder, and does not wait.</summary>
    /// <param name="wrapper">A command that ends by executing the relay, by default to give it a pod's capabilities.</param>
    /// <param name="program">Another build of `siit`.</param>
    public static RelayProcess Launch(
        Host host, string manifestPath, string[]? flags = null, string[]? wrapper = null, string? program = null) =>
        new(host, "relay", manifestPath, flags ?? [], wrapper, program);

    /// <summary>Starts `siit edge`, on manifests or on none, and does not wait.</summary>
    public static RelayProcess LaunchEdge(Host host, string? manifestPath, string[] flags, string[]? wrapper = null, string? program = null) =>
        new(host, "edge", manifestPath, flags, wrapper, program);

    /// <summary>Writes manifests to a new file of the lab, and returns its path.</summary>
    public static string Save(Host host, string manifests)
    {
        var folder = Directory.CreateDirectory(Path.Join(host.Lab.Folder, Path.GetRandomFileName()));
        var path = Path.Join(folder.FullName, $"{host}.yaml");
        File.WriteAllText(path, manifests);
        return path;
    }

    public RelayProcess WaitUntilReady()
    {
        Process.WaitUntil(() => IsReady, $"the relay on {host} to be ready");
        return this;
    }

    /// <summary>Replaces the manifest file in one step, as an editor does. Does not wait for the reload.</summary>
    public void Rewrite(string manifests) => File.Move(Save(host, manifests), ManifestPath, overwrite: true);

    /// <summary>Asks it to stop, and waits until it has.</summary>
    public CommandResult Stop(Signal signal = Signal.Terminate)
    {
        Process.Send(signal);
        return Process.WaitForExit();
    }

    /// <summary>Null while nothing listens.</summary>
    public HttpReply? Get(string path) => host.HttpGet($"http://{listen}{path}");

    public Metrics Scrape() => Get("/metrics") is { Status: HttpStatusCode.OK } reply
        ? new Metrics(reply.Body)
        : throw new InvalidOperationException($"The relay on {host} serves no metrics:\n{Log}");

    /// <summary>Makes a change that the relay should notice, and waits for that reload to end with this result.</summary>
    public void Reload(Action change, string result = "success")
    {
        const string Reloads = "siit_config_reloads_total";
        var before = Scrape().Sum(Reloads, ("result", result));
        change();
        WaitForMetric(Reloads, before + 1, ("result", result));
    }

    /// <summary>Replaces the manifests, and waits for that reload to end with this result.</summary>
    public void Reload(string manifests, string result = "success") => Reload(() => Rewrite(manifests), result);

    public void WaitForDrop(string reason) => WaitForMetric("siit_drops_total", 1, ("reason", reason));

    /// <summary>Waits until the sum of a metric's matching series reaches a value.</summary>
    public void WaitForMetric(string name, double atLeast, params (string Name, string Value)[] labels) => Wait.Until(
        () => Scrape().Sum(name, labels) >= atLeast,
        () => $"{name} {string.Join(' ', labels)} to reach {atLeast}:\n{Scrape()}{Log}");
}
