namespace Siit.TestKit.Processes;

public static class PrivateMounts
{
    /// <summary>A wrapper that runs the command after it with mounts that no other process sees.</summary>
    /// <param name="mounts">The arguments of each call of mount.</param>
    public static string[] Wrapper(params string[] mounts) =>
        ["unshare", "--mount", "sh", "-ec", $"{string.Concat(mounts.Select(mount => $"mount {mount}; "))}exec \"$@\"", "sh"];
}
