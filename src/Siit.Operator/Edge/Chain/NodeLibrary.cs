using System.Buffers.Text;

namespace Siit.Operator.Edge.Chain;

/// <summary>The plugin runs on the node's C library. Chained on a node that cannot run it, it would stop every pod.</summary>
internal static class NodeLibrary
{
    private static readonly string[] Folders =
        ["usr/lib/x86_64-linux-gnu", "usr/lib/aarch64-linux-gnu", "usr/lib64", "usr/lib", "lib64", "lib"];

    /// <summary>The version of glibc that the program needs, if the node is seen to lack it.</summary>
    /// <param name="nodeRoot">The node's file system.</param>
    public static Version? Lacks(string nodeRoot, byte[] program)
    {
        // AppArmor can keep a container out of /proc/1/root.
        if (!Directory.Exists(Path.Join(nodeRoot, "etc")))
            return null;

        var offered = Folders.Select(folder => Path.Join(nodeRoot, folder, "libc.so.6")).Where(File.Exists)
            .Select(library => NewestIn(File.ReadAllBytes(library))).Max();
        return NewestIn(program) is var needed && needed > offered ? needed : null;
    }

    /// <summary>Symbol versions stand in an ELF file as strings, such as "GLIBC_2.34".</summary>
    private static Version? NewestIn(ReadOnlySpan<byte> elf)
    {
        List<int> minors = [];
        foreach (var range in elf.Split("\0GLIBC_2."u8))
        {
            if (Utf8Parser.TryParse(elf[range], out ushort minor, out _))
                minors.Add(minor);
        }

        return minors.Count == 0 ? null : new(2, minors.Max());
    }
}
