using Siit.TestKit;
using Siit.TestKit.Labs;
using Siit.TestKit.Processes;

namespace Siit.Dist.Tests;

/// <summary>A systemd of a host's own, with the unpacked tarball at /tarball.</summary>
internal sealed class Systemd : IDisposable
{
    private readonly string cgroup = Directory.CreateDirectory(Path.Join(OwnCgroup(), $"siit-test-{Guid.NewGuid():N}")).FullName;
    private readonly ChildProcess parent;

    public Systemd(Host host, string unpacked)
    {
        parent = host.Spawn(
            "sh", "-ec", $"echo $$ >{cgroup}/cgroup.procs; exec \"$@\"", "sh",
            "unshare", "--mount", "--pid", "--uts", "--ipc", "--cgroup", "--fork", "--kill-child",
            Checkout.PathOf("tests/Siit.Dist.Tests/boot-systemd"), Directory.CreateDirectory($"{unpacked}-root").FullName, unpacked);
        parent.WaitUntil(() => FirstProcess is { } id && IsBooted($"/proc/{id}/root"), "systemd to start");
    }

    private string? FirstProcess => File.ReadAllText($"/proc/{parent.Id}/task/{parent.Id}/children").Trim() is [_, ..] id ? id : null;

    /// <summary>Runs a script there as root.</summary>
    public CommandResult Run(string script) =>
        ChildProcess.Run("nsenter", "--target", FirstProcess!, "--mount", "--pid", "--net", "--root", "--wd", "/bin/sh", "-ec", script);

    public void Dispose()
    {
        parent.Dispose();
        Wait.Until(() => ChildProcess.Run("find", cgroup, "-depth", "-type", "d", "-delete").ExitCode == 0, "its cgroups to empty");
    }

    // Before the script has changed its root, the machine's own systemd would answer.
    private static bool IsBooted(string root) => Directory.Exists($"{root}/tarball") && File.Exists($"{root}/run/systemd/private");

    private static string OwnCgroup()
    {
        var mount = File.ReadLines("/proc/mounts").Select(line => line.Split(' ')).FirstOrDefault(fields => fields[2] == "cgroup2") ??
            throw new InvalidOperationException("Running systemd needs a cgroup2 mount.");
        return mount[1] + File.ReadLines("/proc/self/cgroup").Single(line => line.StartsWith("0::", StringComparison.Ordinal))[3..];
    }
}
