using Microsoft.Extensions.Logging;
using Siit.Translation.Balancing;

namespace Siit.Relay.FastPath;

/// <summary>
/// The pinned flow tables of the calling thread's network namespace, in one folder of a bpffs. Namespaces share that folder, so a
/// pin is named flows:NAMESPACE:DEVICE:LAYOUT.
/// </summary>
internal sealed class FlowPins(string folder)
{
    public const string DefaultFolder = "/sys/fs/bpf/siit";

    // The link reads "net:[4026531840]".
    private readonly string _stem = $"flows:{new FileInfo("/proc/thread-self/ns/net").LinkTarget?.Split('[', ']')[1]}:";

    public string Folder => folder;

    public string PathOf(string device) => Path.Join(folder, $"{StemOf(device)}{FlowTable.LayoutVersion}");

    /// <summary>Removes the device's pins, of every layout.</summary>
    public void Remove(string device) => RemoveWhere(name => name.StartsWith(StemOf(device), StringComparison.Ordinal));

    /// <summary>As <see cref="Remove"/>, for a process that is stopping and can only warn.</summary>
    public void TryRemove(string device, ILogger log)
    {
        try
        {
            Remove(device);
        }
        catch (Exception failure) when (failure is IOException or UnauthorizedAccessException)
        {
            log.LogWarning("Cannot remove the flow table of {Device}: {Cause}", device, failure.Message);
        }
    }

    /// <summary>Removes the pins of all devices but these, and returns their paths.</summary>
    public IReadOnlyList<string> RemoveAllBut(IEnumerable<string> devices)
    {
        var kept = devices.Select(StemOf).ToList();
        return RemoveWhere(name => !kept.Exists(stem => name.StartsWith(stem, StringComparison.Ordinal)));
    }

    // A bpffs allows no dot in a name. No resource has an underscore in its name.
    private string StemOf(string device) => $"{_stem}{device.Replace('.', '_')}:";

    private List<string> RemoveWhere(Func<string, bool> isUnwanted)
    {
        List<string> paths = Directory.Exists(folder)
            ? [.. Directory.EnumerateFiles(folder, $"{_stem}*").Where(path => isUnwanted(Path.GetFileName(path)))]
            : [];
        paths.ForEach(File.Delete);
        return paths;
    }
}
