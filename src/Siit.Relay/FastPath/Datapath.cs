namespace Siit.Relay.FastPath;

/// <summary>Where ordinary TCP and UDP are translated. Everything else always goes through the TUN device.</summary>
public enum Datapath
{
    /// <summary>In the kernel where it allows that, else on the TUN device.</summary>
    Auto,

    Tun,

    /// <summary>In the kernel, or the relay does not start.</summary>
    Kernel,

    /// <summary>As <see cref="Kernel"/>, and with XDP on the relay's named links, or the relay does not start.</summary>
    Xdp,
}
