namespace Siit.TestKit;

/// <summary>The project's own files.</summary>
public static class Checkout
{
    private static readonly string Root = FindRoot(AppContext.BaseDirectory);

    public static string PathOf(string relativePath) => Path.Join(Root, relativePath);

    public static string Read(string relativePath) => File.ReadAllText(PathOf(relativePath));

    /// <summary>The inside of a fenced block of a page, counted from a heading.</summary>
    public static string Snippet(string page, string heading, int index = 0) =>
        Read(page).Split($"# {heading}\n")[1].Split("```")[(2 * index) + 1].Split('\n', 2)[1];

    private static string FindRoot(string folder) => File.Exists(Path.Join(folder, "Siit.Operator.sln"))
        ? folder
        : FindRoot(Path.GetDirectoryName(folder) ?? throw new InvalidOperationException("The tests must run inside a checkout"));
}
