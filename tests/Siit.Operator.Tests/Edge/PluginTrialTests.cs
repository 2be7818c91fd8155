using System.Text.RegularExpressions;
using Siit.TestKit.Processes;
using Siit.TestKit.Relays;

namespace Siit.Operator.Tests.Edge;

/// <summary>`try-plugin` as a process, on a node that is a folder with this machine's C library. The plugin is a few lines of C.</summary>
public sealed class PluginTrialTests : IDisposable
{
    private const string Bin = "/opt/cni/bin", MuslLoader = "/lib/ld-musl-x86_64.so.1";

    private const string Source = """
        #include <stdio.h>
        #include <stdlib.h>
        #include <string.h>
        int main(void) { return strcmp(getenv("CNI_COMMAND"), "VERSION") || puts("{\"supportedVersions\": []}") < 0; }
        """;

    private readonly string folder = Directory.CreateTempSubdirectory("siit-trial-").FullName;
    private readonly string loader;

    public PluginTrialTests()
    {
        File.WriteAllText($"{folder}/plugin.c", Source);
        Compile();
        var libraries = Regex.Matches(ChildProcess.Run("ldd", Plugin).Checked(), @"/\S+").Select(path => path.Value).ToList();
        loader = libraries.Single(path => path.Contains("/ld-"));
        Directory.CreateDirectory(Node + Bin);
        ChildProcess.Run(["cp", "--dereference", "--parents", "--target-directory", Node, .. libraries]).Checked();
    }

    private string Node => $"{folder}/node";

    private string Plugin => $"{folder}/plugin";

    public void Dispose() => Directory.Delete(folder, recursive: true);

    [Fact]
    public void A_node_with_the_same_library_passes_though_its_loader_is_an_absolute_link()
    {
        File.Move(Node + loader, $"{Node}/only-on-the-node");
        File.CreateSymbolicLink(Node + loader, "/only-on-the-node");

        Assert.Equal("", Verdict());
    }

    [Fact]
    public void The_real_plugin_passes_on_this_machine()
    {
        File.WriteAllText(Plugin, $"#!/bin/sh\nexec '{Product.Siit}'\n");

        Assert.Equal("", Verdict(root: "/", nodeBin: Node + Bin));
    }

    [Fact]
    public void A_plugin_for_musl_fails_on_a_node_with_glibc()
    {
        Compile($"-Wl,--dynamic-linker={MuslLoader}");

        Assert.Contains("lacks the plugin's loader", Verdict());
    }

    [Fact]
    public void A_plugin_for_glibc_fails_on_a_node_with_only_musls_loader()
    {
        File.Move(Node + loader, Node + MuslLoader);

        Assert.Contains("lacks the plugin's loader", Verdict());
    }

    [Fact]
    public void A_plugin_for_a_newer_glibc_fails()
    {
        EditPlugin(program => "GLIBC_2.99"u8.CopyTo(program.AsSpan(program.AsSpan().IndexOf("GLIBC_2.34"u8))));

        Assert.Matches("GLIBC_2.99' not found.*Build the image on the nodes' C library", Verdict());
    }

    [Fact]
    public void A_plugin_for_another_architecture_fails()
    {
        // No emulator that this machine may have registered takes Itanium's programs.
        const byte MachineOffset = 18, Itanium = 50;
        EditPlugin(program => program[MachineOffset] = Itanium);

        Assert.Contains("another architecture", Verdict());
    }

    [Fact]
    public void A_folder_that_is_mounted_noexec_fails() => Assert.Contains(
        $"runs no program from {Bin}. Mount that folder without noexec",
        Verdict(wrapper: PrivateMounts.Wrapper($"mount --bind -o noexec {Node}{Bin} {Node}{Bin}")));

    [Fact]
    public void A_folder_that_is_read_only_fails() => Assert.Matches(
        "cannot be put in spec.edgeRelay.cni.binDir.*Read-only",
        Verdict(wrapper: PrivateMounts.Wrapper($"mount --bind -o ro {Node}{Bin} {Node}{Bin}")));

    [Fact]
    public void A_node_that_cannot_be_entered_is_not_taken_on_trust() => Assert.Matches(
        "cannot be tried.*relay.privileged", Verdict(wrapper: ["setpriv", "--bounding-set=-sys_chroot", "--inh-caps=-sys_chroot"]));

    private void Compile(params string[] flags) => ChildProcess.Run(["clang", "-o", Plugin, $"{folder}/plugin.c", .. flags]).Checked();

    private void EditPlugin(Action<byte[]> edit)
    {
        var program = File.ReadAllBytes(Plugin);
        edit(program);
        File.WriteAllBytes(Plugin, program);
    }

    private string Verdict(string? root = null, string nodeBin = Bin, string[]? wrapper = null)
    {
        ChildProcess.Run(
        [
            .. wrapper ?? [], Path.Join(AppContext.BaseDirectory, "siit-operator"), "try-plugin", $"--plugin={Plugin}",
            $"--cni-bin-dir={Node}{Bin}", $"--node-cni-bin-dir={nodeBin}", $"--node-root={root ?? Node}",
            $"--plugin-verdict={folder}/verdict",
        ]).Checked();
        Assert.Empty(Directory.GetFiles(Node + Bin));
        return File.ReadAllText($"{folder}/verdict");
    }
}
