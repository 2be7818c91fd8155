namespace Siit.Cli.Running;

/// <summary>
/// Hints that something has happened in some folders. It misses what a network file system does, and what happens above the
/// folders, so whoever waits for it must also look now and then.
/// </summary>
internal sealed class FolderWatch : IDisposable
{
    // Each takes a thread, and one of the user's 128 inotify instances.
    private const int MostFolders = 8;

    private readonly List<FileSystemWatcher> _watchers = [];

    public FolderWatch(IEnumerable<string> folders, Action onHint)
    {
        foreach (var folder in folders.Take(MostFolders))
        {
            try
            {
                FileSystemWatcher watcher = new(folder);
                _watchers.Add(watcher);
                watcher.Changed += (_, _) => onHint();
                watcher.Created += (_, _) => onHint();
                watcher.Deleted += (_, _) => onHint();
                watcher.Renamed += (_, _) => onHint();
                watcher.EnableRaisingEvents = true;
            }
            catch (Exception failure) when (failure is IOException or ArgumentException or UnauthorizedAccessException)
            {
                // The folder is gone, or the kernel's limit is reached.
            }
        }
    }

    public void Dispose() => _watchers.ForEach(watcher => watcher.Dispose());
}
