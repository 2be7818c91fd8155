using System.Text.Json;
using Siit.Linux;
using Siit.Relay.Edge.Pods;

namespace Siit.Operator.Agents.Edge.Chain;

/// <summary>The node's CNI folders. Every file is replaced by a rename, since the runtime may read it at any moment.</summary>
/// <param name="Plugin">The program to install.</param>
/// <param name="Socket">Where the plugin finds the agent.</param>
/// <param name="Verdict">The file that <see cref="PluginTrialCommand"/> wrote, if it was run.</param>
internal sealed record CniFiles(string BinFolder, string ConfigurationFolder, string Plugin, string Socket, string Verdict)
{
    private const UnixFileMode Executable = (UnixFileMode)0b111_101_101;

    private string Installed => Path.Join(BinFolder, AgentProtocol.PluginName);

    public bool HasPlugin => File.Exists(Installed);

    /// <summary>The file that the runtime uses: the first by name. We never make it.</summary>
    /// <exception cref="IOException">There is none that can hold a chain.</exception>
    public string Primary => Configurations().FirstOrDefault() switch
    {
        null => throw new IOException("there is no CNI configuration in spec.edgeRelay.cni.confDir"),
        var path when Path.GetExtension(path) == ".conflist" => path,
        var path => throw new IOException($"{Path.GetFileName(path)} holds a single plugin, and only a .conflist can be chained"),
    };

    /// <summary>Why the node cannot run the plugin, or null.</summary>
    public string? Objection => File.Exists(Verdict) && File.ReadAllText(Verdict) is { Length: > 0 } cause ? cause : null;

    public static void CopyProgram(string from, string to) => Replace(to, File.ReadAllBytes(from), Executable, keepOwner: false);

    public void InstallPlugin() => CopyProgram(Plugin, Installed);

    /// <exception cref="JsonException">The file is damaged, or is being written.</exception>
    public bool IsChainedIn(string conflist) => Conflist.Has(File.ReadAllBytes(conflist), Socket);

    /// <inheritdoc cref="Conflist.With"/>
    public void Chain(string conflist) => Edit(conflist, text => Conflist.With(text, Socket));

    /// <summary>Takes the plugin out of every list, since the one that it was put in may no longer be the first.</summary>
    public void Unchain()
    {
        foreach (var path in Configurations())
        {
            try
            {
                Edit(path, Conflist.Without);
            }
            catch (JsonException)
            {
                // No runtime can use that file either.
            }
        }
    }

    private static void Edit(string path, Func<byte[], byte[]> change)
    {
        path = File.ResolveLinkTarget(path, returnFinalTarget: true)?.FullName ?? path;
        var before = File.ReadAllBytes(path);
        if (change(before) is var after && !after.SequenceEqual(before))
            Replace(path, after, File.GetUnixFileMode(path), keepOwner: true);
    }

    private static void Replace(string path, byte[] content, UnixFileMode mode, bool keepOwner)
    {
        var draft = $"{path}.siit-new";
        File.Delete(draft);
        using (FileStream file = new(draft, new FileStreamOptions { Mode = FileMode.CreateNew, Access = FileAccess.Write }))
        {
            // A conflist can hold its plugin's secrets.
            File.SetUnixFileMode(file.SafeFileHandle, mode);
            file.Write(content);
            file.Flush(flushToDisk: true);
        }

        // A primary plugin that does not run as root must still be able to read and rewrite its file.
        if (keepOwner)
            FileOwner.Copy(path, draft);
        File.Move(draft, path, overwrite: true);
    }

    private IEnumerable<string> Configurations() => Directory.GetFiles(ConfigurationFolder)
        .Where(path => Path.GetExtension(path) is ".conf" or ".conflist" or ".json")
        .Order(StringComparer.Ordinal);
}
