using Siit.TestKit;
using Siit.TestKit.Processes;
using Siit.TestKit.Relays;

[assembly: CollectionBehavior(DisableTestParallelization = true)]

namespace Siit.Kernel.Tests;

/// <summary>The virtual machine of tests/kernels. Its modules and settings belong to no namespace, so tests change them through here.</summary>
internal static class Guest
{
    public static string KernelLog => Sh("dmesg");

    /// <summary>The image is built with clang 19, and the tarball with clang 14.</summary>
    public static string SiitBuiltBy(string compiler) => compiler == "clang 14" ? Product.Siit : Checkout.PathOf("artifacts/clang-19/siit");

    /// <summary>Runs a script that must succeed, and refuses to on any other machine.</summary>
    public static string Sh(string script) => File.ReadAllText("/proc/cmdline").Contains("/tests/kernels/start", StringComparison.Ordinal)
        ? ChildProcess.Run("sh", "-ec", script).Checked()
        : throw new InvalidOperationException("This test changes the whole machine, so it runs only under `make test-kernels`");
}
