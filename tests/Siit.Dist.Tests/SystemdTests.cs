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

        // A balanced mapping makes the relay pin its flow table.
        var balanced = Manifest.Resource(
            "ExplicitAddressMapping", "many", "ipv4: 192.0.2.80", "backends: [\"3fff::1\"]", "ports: [{port: 80}]");
        systemd.Run($"cat >/etc/siit/balanced.yaml <<END\n{balanced}END\nsystemctl reload siit").Checked();
        string Pins() => systemd.Run("ls /sys/fs/bpf/siit").Checked();
        Wait.Until(() => Pins() != "", "the flow table to be pinned");

        var device = lab.Border.Netlink.Links.Get("siit-default").Index;
        foreach (var command in (string[])["systemctl restart siit", "systemctl kill --signal KILL siit"])
        {
            var before = MainProcess();
            systemd.Run(command).Checked();
            connection.Echo();
            WaitForSuccessorOf(before);
            Assert.Equal(device, lab.Border.Netlink.Links.Get("siit-default").Index);
        }

        Assert.Equal("2\n", systemd.Run("grep -c 'Took over the flow table' /var/log/siit").Checked());
        systemd.Run("systemctl stop siit").Checked();
        Assert.Equal("", Pins());
        Assert.DoesNotContain(lab.Border.Netlink.Links.List(), link => link.Kind == "tun");
    }

    private HttpReply? Get(string path) => lab.Border.HttpGet($"http://[::1]:9464{path}");
}
