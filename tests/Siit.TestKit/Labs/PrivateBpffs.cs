using Siit.TestKit.Processes;

namespace Siit.TestKit.Labs;

/// <summary>A bpffs in a mount namespace of its own, which goes with the lab. This machine's mounts stay as they are.</summary>
public sealed class PrivateBpffs
{
    private readonly ChildProcess holder;

    public PrivateBpffs(Lab lab)
    {
        var root = Directory.CreateDirectory(Path.Join(lab.Folder, "private-bpffs")).FullName;
        Folder = Path.Join(root, "siit");
        var script = $"mount -t bpf bpf {root}; echo mounted; exec sleep infinity";
        holder = lab.Own(new ChildProcess(["unshare", "--mount", "sh", "-ec", script]));
        holder.WaitForLog("mounted");
    }

    /// <summary>For --bpffs-folder.</summary>
    public string Folder { get; }

    /// <summary>A wrapper that runs the command after it where the bpffs is mounted.</summary>
    public string[] Entering => ["nsenter", $"--mount=/proc/{holder.Id}/ns/mnt"];

    /// <summary>The folder as this process can reach it.</summary>
    public string FolderFromOutside => $"/proc/{holder.Id}/root{Folder}";

    public IReadOnlyList<string> Pins =>
        Directory.Exists(FolderFromOutside) ? [.. new DirectoryInfo(FolderFromOutside).GetFiles().Select(file => file.Name)] : [];
}
