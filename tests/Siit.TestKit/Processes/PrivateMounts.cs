namespace Siit.TestKit.Processes;

public static class PrivateMounts
{
    /// <summary>A wrapper that runs the command after it with mounts that no other process sees.</summary>
    /// <param name="setUp">Shell commands that make the mounts.</param>
    public static string[] Wrapper(string setUp) => ["unshare", "--mount", "sh", "-ec", $"{setUp}; exec \"$@\"", "sh"];
}
