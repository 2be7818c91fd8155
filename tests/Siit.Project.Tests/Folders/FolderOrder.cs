namespace Siit.Project.Tests.Folders;

/// <summary>The layers of one project. A file may refer to its own folder and to lower layers.</summary>
/// <param name="layers">
/// Lowest first. Folders of one layer are separated by spaces, and may not refer to each other. "." is the project's own folder,
/// and "Name/**" is a folder and its subfolders taken as one.
/// </param>
internal sealed class FolderOrder(params string[] layers)
{
    private readonly Dictionary<string, int> levels = layers
        .SelectMany((layer, level) => layer.Split(' ').Select(folder => (folder, level))).ToDictionary();

    /// <summary>References against the order, each with its reason.</summary>
    public Dictionary<Reference, string> Exceptions { get; } = [];

    /// <summary>Files whose namespace is not their folder's, each with its reason.</summary>
    public Dictionary<string, string> ForeignNamespaces { get; } = [];

    /// <summary>The order within a "Name/**" folder, by that name. Its layers are relative to the folder.</summary>
    public Dictionary<string, FolderOrder> Inside { get; } = [];

    public List<string> FindFaults(string project, SourceTree tree)
    {
        var faults = FindListingFaults(tree.Files);
        if (faults.Count > 0)
            return faults;

        var upward = tree.FindReferences().Where(IsAgainstOrder).ToList();
        var foreign = tree.Namespaces.Where(each => each.Namespace != NamespaceFor(project, each.File)).Select(each => each.File).ToList();
        return
        [
            .. upward.Except(Exceptions.Keys).Select(each => $"{each.From} refers to {each.To}, which is not below it").Order(),
            .. Exceptions.Keys.Except(upward).Select(each => $"{each.From} no longer needs its exception for {each.To}"),
            .. foreign.Except(ForeignNamespaces.Keys).Select(file => $"{file} does not have its folder's namespace"),
            .. ForeignNamespaces.Keys.Except(foreign).Select(file => $"{file} no longer needs its exception for a namespace"),
        ];
    }

    private static string NamespaceFor(string project, string file) => string.Join('.', [project, .. file.Split('/')[..^1]]);

    private static string BelowTopFolder(string file) => file.Split('/', 2)[1];

    private List<string> FindListingFaults(IEnumerable<string> files)
    {
        var folders = files.Select(EntryOf).ToHashSet();
        List<string> faults =
        [
            .. folders.Except(levels.Keys).Select(folder => $"Folder {folder} is not listed"),
            .. levels.Keys.Except(folders).Select(folder => $"Folder {folder} is listed, and has no code"),
        ];
        foreach (var (folder, order) in Inside)
        {
            var filesInside = files.Where(file => EntryOf(file) == $"{folder}/**").Select(BelowTopFolder);
            faults.AddRange(order.FindListingFaults(filesInside).Select(fault => $"In {folder}: {fault}"));
        }

        return faults;
    }

    private bool IsAgainstOrder(Reference reference)
    {
        var from = EntryOf(reference.From);
        var to = EntryOf(reference.To);
        if (from != to)
            return levels[to] >= levels[from];

        return Inside.TryGetValue(from.Split('/')[0], out var order) &&
            order.IsAgainstOrder(new(BelowTopFolder(reference.From), BelowTopFolder(reference.To)));
    }

    private string EntryOf(string file)
    {
        var folders = file.Split('/')[..^1];
        if (folders.Length == 0)
            return ".";

        var subtree = $"{folders[0]}/**";
        return levels.ContainsKey(subtree) ? subtree : string.Join('/', folders);
    }
}
