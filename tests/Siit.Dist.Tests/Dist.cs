using System.Runtime.InteropServices;
using Siit.TestKit;
using Siit.TestKit.Processes;

namespace Siit.Dist.Tests;

/// <summary>What `make dist` has left in dist/.</summary>
internal static class Dist
{
    public static string NativeArchitecture => RuntimeInformation.OSArchitecture.ToString().ToLowerInvariant();

    public static string[] Files(string pattern) =>
        Directory.Exists(Checkout.PathOf("dist")) && Directory.GetFiles(Checkout.PathOf("dist"), pattern) is [_, ..] files
            ? files
            : throw new InvalidOperationException($"There is no dist/{pattern}. Run these tests with `make test-dist`.");

    /// <summary>Unpacks an archive into an empty folder, and returns the one folder that it held.</summary>
    public static string Unpack(string pattern, string folder)
    {
        ChildProcess.Run("tar", "--extract", "--file", Files(pattern).Single(), "--directory", folder).Checked();
        return Directory.GetFileSystemEntries(folder).Single();
    }
}
