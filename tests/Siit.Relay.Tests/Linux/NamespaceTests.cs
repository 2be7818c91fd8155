using Siit.Linux;
using Siit.TestKit.Labs;
using Siit.TestKit.Traffic;

namespace Siit.Relay.Tests.Linux;

public sealed class NamespaceTests : IDisposable
{
    private readonly DataCentre lab = new();

    private static string Current => new FileInfo("/proc/thread-self/ns/net").LinkTarget;

    public void Dispose() => lab.Dispose();

    [Fact]
    public void A_function_runs_inside_and_its_caller_stays_outside()
    {
        var home = Current;
        using var reopened = NetworkNamespace.Open(lab.Client.Namespace.Path);

        var inside = lab.Client.Namespace.Run(() => Current);

        Assert.NotEqual(home, inside);
        Assert.Equal(home, Current);
        Assert.Equal(inside, reopened.Run(() => Current));
        Assert.Equal(inside, lab.Client.Sh("readlink /proc/self/ns/net").Trim());
    }

    [Fact]
    public void What_the_function_throws_reaches_the_caller() =>
        Assert.Throws<FormatException>(() => lab.Client.Namespace.Run(() => int.Parse("x")));

    [Fact]
    public void A_path_that_is_no_namespace_is_refused()
    {
        Assert.Equal(Errno.NoEntry, Assert.Throws<LinuxException>(() => NetworkNamespace.Open($"{lab.Folder}/none")).Errno);
        using var folder = NetworkNamespace.Open(lab.Folder);
        Assert.Equal(Errno.Invalid, Assert.Throws<LinuxException>(() => folder.Run(() => Assert.Fail("It ran"))).Errno);
    }

    [Fact]
    public void Sockets_belong_to_the_namespace_they_were_made_in()
    {
        var echo = new EchoServer(lab.Border, DataCentre.BorderIPv4);
        var tap = new PacketTap(lab.Border, lab.Client);

        lab.Client.ConnectUdp(DataCentre.BorderIPv4).Echo(100);
        lab.Client.ConnectTcp(DataCentre.BorderIPv4).Echo(1_000_000);

        Assert.Equal([DataCentre.ClientIPv4, DataCentre.ClientIPv4], echo.Peers);
        Assert.Equal(128, tap.Receive(_ => true).Length);
    }

    [Fact]
    public void Sysctls_are_those_of_the_namespace()
    {
        lab.Border.Netlink.Links.CreateVeth("eth0.7", "peer");
        lab.Border.SetSysctl("net/ipv6/conf/eth0.7/accept_ra", "2");

        Assert.Equal("2", lab.Border.Sh("cat /proc/sys/net/ipv6/conf/eth0.7/accept_ra").Trim());
        Assert.Superset(
            new HashSet<string> { "client", "eth0.7", "lo" }, lab.Border.Namespace.Run(new Sysctl().IPv6Interfaces).ToHashSet());
        Assert.DoesNotContain("all", lab.Border.Namespace.Run(new Sysctl().IPv4Interfaces));
        Assert.Null(lab.Client.Namespace.Run(() => new Sysctl().TryRead("net/ipv6/conf/eth0.7/accept_ra")));
        Assert.Equal(
            "Cannot set /proc/sys/net/ipv4/ip_default_ttl to 0: Invalid argument",
            Assert.Throws<LinuxException>(() => lab.Border.SetSysctl("net/ipv4/ip_default_ttl", "0")).Message);
    }

    [Fact]
    public void Sysctls_can_be_mounted_elsewhere()
    {
        File.WriteAllText(Path.Join(lab.Folder, "setting"), "100\n");
        var sysctl = new Sysctl(lab.Folder);

        sysctl.Write("setting", "1");

        Assert.Equal("1", sysctl.Read("setting"));
        Assert.Empty(sysctl.IPv6Interfaces());
    }
}
