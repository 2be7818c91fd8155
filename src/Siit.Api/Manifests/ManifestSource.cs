using Siit.Api.Documents;

namespace Siit.Api.Manifests;

/// <summary>Manifests in files, folders and standard input, which can be loaded again when they change.</summary>
/// <param name="paths">Files, folders, or "-".</param>
/// <param name="openStandardInput">Called at most once.</param>
public sealed class ManifestSource(IReadOnlyList<string> paths, Func<Stream> openStandardInput)
{
    public const string StandardInput = "-";

    private static readonly string[] Extensions = [".yaml", ".yml", ".json"];

    private readonly Lock _lock = new();

    // Standard input and pipes give their bytes only once.
    private readonly Dictionary<string, ArraySegment<byte>> _kept = [];
    private List<Stamp> _loaded = [];

    /// <summary>Bad input is an error in the result, never an exception.</summary>
    public ManifestSet Load()
    {
        lock (_lock)
        {
            ManifestSetBuilder builder = new();
            var files = ListFiles(builder.AddUnreadable);

            // Stamped first, so that a write during the read shows as a change.
            _loaded = [.. files.Select(StampOf)];
            foreach (var file in files.TakeWhile(_ => !builder.HasStopped))
            {
                var name = NameOf(file);
                if (TryRead(file, cause => builder.AddUnreadable(name, cause)) is { } text)
                    builder.AddFile(name, text);
            }

            _loaded.RemoveAll(stamp => _kept.ContainsKey(stamp.Path));
            return builder.Build(string.Join(", ", paths.Select(NameOf)));
        }
    }

    /// <summary>Whether a file was written, replaced, added or removed since the last load. It reads no file.</summary>
    public bool HasChanged()
    {
        lock (_lock)
            return !ListFiles((_, _) => { }).Where(file => !_kept.ContainsKey(file)).Select(StampOf).SequenceEqual(_loaded);
    }

    /// <summary>Where a change to what was last loaded would show: beside each path, and beside what each file links to.</summary>
    public IReadOnlyList<string> Folders()
    {
        lock (_lock)
        {
            var named = paths.Where(path => path is not (StandardInput or "") && !_kept.ContainsKey(path)).Select(Path.GetFullPath);
            return
            [
                .. named.Select(path => Directory.Exists(path) ? path : Path.GetDirectoryName(path))
                    .Concat(_loaded.Select(stamp => Path.GetDirectoryName(stamp.Target)))
                    .OfType<string>().Select(Path.TrimEndingDirectorySeparator).Distinct(),
            ];
        }
    }

    internal static string NameOf(string path) => path switch
    {
        StandardInput => "<stdin>",
        "" => "\"\"",
        _ => path,
    };

    private List<string> ListFiles(Action<string, string> onUnreadable)
    {
        List<string> files = [];
        foreach (var path in paths)
        {
            try
            {
                files.AddRange(path != StandardInput && Directory.Exists(path) ? FilesIn(path) : [path]);
            }
            catch (Exception error) when (TextFile.CauseOf(error) is { } cause)
            {
                onUnreadable(path, cause);
            }
        }

        return [.. files.DistinctBy(file => file is StandardInput or "" ? file : Path.GetFullPath(file))];
    }

    // Hidden names are editors' working copies, and the inner workings of a mounted ConfigMap.
    private static IEnumerable<string> FilesIn(string folder) => Directory.GetFiles(folder)
        .Where(file => !Path.GetFileName(file).StartsWith('.'))
        .Where(file => Extensions.Contains(Path.GetExtension(file), StringComparer.OrdinalIgnoreCase))
        .Order(StringComparer.Ordinal);

    private ArraySegment<byte>? TryRead(string file, Action<string> onUnreadable)
    {
        if (_kept.TryGetValue(file, out var text))
            return text;

        try
        {
            using var stream = file == StandardInput ? openStandardInput() : TextFile.Open(file);
            text = TextFile.Read(stream);
            if (file == StandardInput || !stream.CanSeek)
                _kept[file] = text;
            return text;
        }
        catch (Exception error) when (TextFile.CauseOf(error) is { } cause)
        {
            onUnreadable(cause);
            return null;
        }
    }

    private static Stamp StampOf(string path)
    {
        try
        {
            FileInfo file = new(path);
            var target = file.ResolveLinkTarget(returnFinalTarget: true) as FileInfo ?? file;
            return new(path, target.FullName, target.Length, target.LastWriteTimeUtc, target.UnixFileMode);
        }
        catch (Exception error) when (error is IOException or UnauthorizedAccessException or ArgumentException)
        {
            return new(path, null, 0, default, default);
        }
    }

    private readonly record struct Stamp(string Path, string? Target, long Length, DateTime Written, UnixFileMode Mode);
}
