using System.Net;
using Siit.TestKit;
using Siit.TestKit.Labs;
using Siit.TestKit.Relays;
using Siit.TestKit.Traffic;
using static Siit.TestKit.Labs.DataCentre;

namespace Siit.Dist.Tests;

public sealed class SystemdTests : IDisposable
{
    private readonly DataCentre lab = new();

    public void Dispose() => lab.Dispose();

    [Fact]
    public void The_service_starts_reloads_restarts_survives_a_crash_and_stops_as_the_manual_says()
    {
        _ = new EchoServer(lab.Server, ServerIPv6);
        lab.Border.SetSysctl("net/ipv4/ip_forward", "0");
        var unpacked = Dist.Unpack($"*-{Dist.NativeArchitecture}.tar.gz", lab.Folder);
        var systemd = lab.Own(new Systemd(lab.Border, unpacked));
        string MainProcess() => systemd.Run("systemctl show --value --property MainPID siit").Checked().Trim();
        void WaitForSuccessorOf(string process) => Wait.Until(
            () => MainProcess() is not "0" and var id && id != process && Get("/readyz")?.Status == HttpStatusCode.OK,
            () => $"the service:\n{systemd.Run("systemctl status siit || cat /var/log/siit")}");

        systemd.Run($"cd /tarball\n{Installation.CommandsIn(unpacked)}\nsystemctl enable --now siit").Checked();
        WaitForSuccessorOf("");
        var connection = lab.Client.ConnectTcp(ServerIPv4);
        connection.Echo(100_000);
        Assert.Equal(1, new Metrics(Get("/metrics")!.Body).Value("siit_fast_path_active"));
        Assert.Contains("Relay default", systemd.Run("/usr/local/bin/siit status --interval 0").Checked());

        systemd.Run("echo words >/etc/siit/wrong.yaml").Checked();
        Assert.NotEqual(0, systemd.Run("systemctl reload siit").ExitCode);
        systemd.Run("rm /etc/siit/wrong.yaml; systemctl reload siit").Checked();

        var device = lab.Border.Netlink.Links.Get("siit-default").Index;
        foreach (var command in (string[])["systemctl restart siit", "systemctl kill --signal KILL siit"])
        {
            var before = MainProcess();
            systemd.Run(command).Checked();
            connection.Echo();
            WaitForSuccessorOf(before);
            Assert.Equal(device, lab.Border.Netlink.Links.Get("siit-default").Index);
        }

        systemd.Run("systemctl stop siit").Checked();
        Assert.DoesNotContain(lab.Border.Netlink.Links.List(), link => link.Kind == "tun");
    }

    private HttpReply? Get(string path) => lab.Border.HttpGet($"http://[::1]:9464{path}");
}
