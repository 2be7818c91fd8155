using System.Text.RegularExpressions;
using Siit.TestKit.Labs;
using Siit.TestKit.Processes;

namespace Siit.Dist.Tests;

/// <summary>The tarball, installed by the commands of its own manual below a folder that stands for the root.</summary>
internal sealed class Installation
{
    public Installation(Lab lab)
    {
        var unpacked = Dist.Unpack($"*-{Dist.NativeArchitecture}.tar.gz", lab.Folder);
        var root = Path.Join(lab.Folder, "root");
        ChildProcess.Run("sh", "-ec", $"cd {unpacked}\n{Reroot(CommandsIn(unpacked))}\nchmod 755 {lab.Folder}").Checked();
        UnitPath = $"{root}/etc/systemd/system/siit.service";
        File.WriteAllText(UnitPath, Reroot(File.ReadAllText(UnitPath)));

        string Reroot(string text) => Regex.Replace(text, "(?<=[ =])/(usr/local|etc)/", $"{root}$0");
    }

    public string UnitPath { get; }

    public static string CommandsIn(string unpacked) =>
        string.Join('\n', File.ReadLines($"{unpacked}/docs/standalone.md").Where(line => Regex.IsMatch(line, "^install .* /")));

    /// <summary>The words of the first line that sets this in the unit.</summary>
    public string[] Setting(string name) =>
        File.ReadLines(UnitPath).First(line => line.StartsWith($"{name}=", StringComparison.Ordinal))[(name.Length + 1)..].Split(' ');

    /// <summary>
    /// ExecStart as systemd would run it: as a user who owns no file, with only the unit's capabilities, its runtime folder,
    /// and a /dev/net/tun of the mode that udev gives it.
    /// </summary>
    public string[] Start(params string[] tracer)
    {
        const int User = 61234;
        var (ambient, bounding) = (Capabilities("AmbientCapabilities"), Capabilities("CapabilityBoundingSet"));
        var mounts = "mount -t tmpfs none /dev/net; mknod -m 666 /dev/net/tun c 10 200; mount -t tmpfs -o mode=755 none /run; " +
            $"install -d -o {User} /run/{Setting("RuntimeDirectory")[0]}";
        return
        [
            .. PrivateMounts.Wrapper(mounts), .. tracer,
            "setpriv", $"--reuid={User}", $"--regid={User}", "--clear-groups", "--no-new-privs", "--pdeathsig=KILL",
            $"--bounding-set={bounding}", $"--inh-caps={ambient}", $"--ambient-caps={ambient}",
            "env", "-i", "--chdir=/", .. Setting("ExecStart"),
        ];

        string Capabilities(string setting) =>
            "-all" + string.Concat(Setting(setting).Select(name => $",+{name["CAP_".Length..].ToLowerInvariant()}"));
    }
}
