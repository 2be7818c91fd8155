using System.Runtime.InteropServices;
using k8s.Models;
using Siit.TestKit.Edge;
using Siit.TestKit.Labs;
using Siit.TestKit.Processes;
using Siit.TestKit.Relays;

namespace Siit.Kernel.Tests.Supported.Containers;

/// <summary>
/// Debian's containerd on one host of a lab. It has no CRI client, so this plays the kubelet and the CRI plugin: it turns a pod's
/// spec into a container with containerd's own default seccomp and AppArmor profiles.
/// </summary>
internal sealed class Containerd : IDisposable
{
    public const string DefaultProfile = "cri-containerd.apparmor.d";

    private static readonly string DotnetRoot = Path.GetFullPath(Path.Join(RuntimeEnvironment.GetRuntimeDirectory(), "../../.."));

    private static readonly string[] DefaultCapabilities =
    [
        "AUDIT_WRITE", "CHOWN", "DAC_OVERRIDE", "FOWNER", "FSETID", "KILL", "MKNOD", "NET_BIND_SERVICE", "NET_RAW", "SETFCAP", "SETGID",
        "SETPCAP", "SETUID", "SYS_CHROOT",
    ];

    private readonly Host node;
    private readonly string folder;
    private readonly List<string> containers = [];

    public Containerd(Host node, string kubeconfig)
    {
        this.node = node;
        folder = Path.Join(node.Lab.Folder, "containerd");
        var built = Path.GetDirectoryName(Product.Siit);
        Guest.Sh($"""
            mkdir -p {folder}/image; cd {folder}/image
            cp -r {built}/operator app; cp {Product.Siit} app/; ln -s usr/bin usr/lib usr/lib64 .
            echo 'version = 2
                  disabled_plugins = ["io.containerd.grpc.v1.cri"]' >../config.toml
            """);
        File.WriteAllText($"{folder}/image/kubeconfig", kubeconfig);
        node.Spawn(
                "containerd", "--config", $"{folder}/config.toml", "--address", $"{folder}/socket", "--root", $"{folder}/root",
                "--state", $"{folder}/state")
            .WaitForLog("containerd successfully booted");
    }

    /// <summary>Starts one container of a pod on the host's network.</summary>
    public Container Run(V1PodSpec pod, V1Container container)
    {
        var security = container.SecurityContext;
        string[] options =
        [
            .. DefaultCapabilities.Except(security.Capabilities.Add).Select(name => $"--cap-drop=CAP_{name}"),
            .. security.Capabilities.Add.Select(name => $"--cap-add=CAP_{name}"),
            .. container.VolumeMounts.Select(mount => Bind(SourceOf(pod, mount), mount.MountPath, mount.ReadOnlyProperty == true)),
            .. (container.Env ?? []).Select(variable => $"--env={variable.Name}={ValueOf(variable)}"),
            .. security.AppArmorProfile?.Type == "Unconfined" ? [] : (string[])[$"--apparmor-default-profile={DefaultProfile}"],
            .. Environment.GetEnvironmentVariables().Keys.Cast<string>().Where(name => name.StartsWith("DOTNET_", StringComparison.Ordinal))
                .Select(name => $"--env={name}={Environment.GetEnvironmentVariable(name)}"),
            $"--env=DOTNET_ROOT={DotnetRoot}", "--env=KUBECONFIG=/kubeconfig",
        ];
        return Start(node, $"{Guid.NewGuid()}", options, ["/app/siit-operator", .. container.Args]);
    }

    /// <summary>Gives a pod a process that does nothing. Like a pause container, it has no AppArmor profile unless it is confined.</summary>
    public Container RunIdle(LabPod pod, bool isConfined) =>
        Start(pod.Host, pod.Uid, isConfined ? [$"--apparmor-default-profile={DefaultProfile}"] : [], ["/bin/sleep", "infinity"]);

    public void Dispose()
    {
        foreach (var id in containers)
            Ctr("task", "delete", "--force", id);
    }

    private static string Bind(string source, string target, bool isReadOnly) =>
        $"--mount=type=bind,src={source},dst={target},options=rbind:{(isReadOnly ? "ro" : "rw")}";

    private static string ValueOf(V1EnvVar variable) => variable.ValueFrom.FieldRef.FieldPath == "spec.nodeName" ? "node" : "siit";

    private string SourceOf(V1PodSpec pod, V1VolumeMount mount)
    {
        var source = pod.Volumes.Single(volume => volume.Name == mount.Name).HostPath?.Path ?? $"{folder}/{mount.Name}";
        if (!Path.Exists(source))
            Directory.CreateDirectory(source);
        return source;
    }

    private Container Start(Host network, string podUid, string[] options, string[] command)
    {
        var id = $"{Guid.NewGuid():N}";
        containers.Add(id);
        var client = node.Spawn(
        [
            "ctr", "--address", $"{folder}/socket", "run", "--rm", "--rootfs", "--read-only", "--seccomp", $"--pid-file={folder}/{id}",
            $"--with-ns=network:{network.Namespace.Path}", "--with-ns=cgroup:", $"--cgroup=/kubepods/burstable/pod{podUid}/{id}",
            Bind("/usr", "/usr", isReadOnly: true), Bind(DotnetRoot, DotnetRoot, isReadOnly: true), .. options, $"{folder}/image", id,
            .. command,
        ]);
        client.WaitUntil(() => File.Exists($"{folder}/{id}"), "the container to be made");
        return new(client, int.Parse(File.ReadAllText($"{folder}/{id}")));
    }

    private CommandResult Ctr(params string[] arguments) => node.Run(["ctr", "--address", $"{folder}/socket", .. arguments]);
}

/// <param name="Client">`ctr run`, which has the container's output and ends with it.</param>
/// <param name="ProcessId">Its first process, as the node numbers it.</param>
internal sealed record Container(ChildProcess Client, int ProcessId)
{
    public string Status => File.ReadAllText($"/proc/{ProcessId}/status");

    public string Profile => File.ReadAllText($"/proc/{ProcessId}/attr/current").Trim();

    public void Stop(Signal signal)
    {
        Guest.Sh($"kill -{(int)signal} {ProcessId}");
        Client.WaitForExit();
    }
}
