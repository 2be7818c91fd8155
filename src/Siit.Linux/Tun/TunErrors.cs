namespace Siit.Linux.Tun;

/// <summary>The ways in which making a TUN device fails look alike and have different cures.</summary>
internal static class TunErrors
{
    public static LinuxException OnOpen(int errno) => new(errno, $"open {TunDevice.ClonePath}", errno switch
    {
        Errno.NoEntry or Errno.NoSuchDevice or Errno.NoSuchDeviceOrAddress =>
            "Load the driver on the host with `modprobe tun`; in a container, also mount the host's /dev/net/tun",
        Errno.NotPermitted =>
            "The container's device rules forbid it, as those of crun 1.5 to 1.19 and runc 1.2.0 to 1.2.3 do: upgrade that runtime, " +
            "or set the Helm chart's relay.privileged to true, or give Docker or Podman --device /dev/net/tun",
        Errno.AccessDenied => "Its file mode, its mount or a security module forbids it: run as root, or give it mode 0666",
        _ => null,
    });

    public static LinuxException OnAttach(int errno, string name) => new(errno, $"create TUN device {name}", errno switch
    {
        Errno.NotPermitted => "That needs CAP_NET_ADMIN: run as root, or add NET_ADMIN to the container's capabilities",
        Errno.Busy => "The name is taken: stop the process that holds that device, or delete the device",
        _ => null,
    });
}
