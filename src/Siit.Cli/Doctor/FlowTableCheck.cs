using Siit.Translation.Rules;

namespace Siit.Cli.Doctor;

/// <summary>Whether the flow tables of relays that need one will outlive a restart.</summary>
internal static class FlowTableCheck
{
    private const string Loss = "a restart can then move connections that began before the last change of backends";

    /// <param name="folder">Where relays that do not run yet would pin their tables.</param>
    public static IEnumerable<Finding> Run(HostState host, string folder)
    {
        foreach (var relay in host.Relays.Where(relay => relay.Table is { } table && FlowState.IsNeededBy(table)))
        {
            if (relay.FlowTable is null && !IsInBpffs(folder))
            {
                yield return Finding.Warn(
                    $"{folder} is in no bpffs, so relay {relay.Name} cannot keep its flow table: {Loss}",
                    "Name a folder of a bpffs with --bpffs-folder. Or, for the default one, run: mount -t bpf bpf /sys/fs/bpf");
            }

            if (relay.FlowTable is { IsPinned: false })
            {
                yield return Finding.Warn(
                    $"the flow table of relay {relay.Name} is not pinned in a bpffs: {Loss}",
                    "Give the relay the kernel fast path and a writable --bpffs-folder. Its log says which it lacks.");
            }

            if (relay.FlowTable is { Unplaced: > 0 } crowded)
            {
                yield return Finding.Warn(
                    $"{crowded.Unplaced} flows found no room in the table of relay {relay.Name}, so a change of backends can move them",
                    $"Raise --max-flows from {crowded.Capacity}.");
            }
        }
    }

    /// <summary>A relay makes the folder itself, so the nearest one that exists decides.</summary>
    private static bool IsInBpffs(string folder)
    {
        DirectoryInfo nearest = new(folder);
        while (nearest is { Exists: false, Parent: { } parent })
            nearest = parent;
        return new DriveInfo(nearest.FullName).DriveFormat is "bpf" or "bpf_fs";
    }
}
