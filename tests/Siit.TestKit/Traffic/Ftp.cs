using Siit.TestKit.Labs;

namespace Siit.TestKit.Traffic;

/// <summary>vsftpd on IPv4 alone. FTP puts addresses in its payload, so no NAT passes it without help.</summary>
public static class Ftp
{
    /// <param name="root">A folder that everyone can read and nobody but root can write.</param>
    /// <param name="log">Where it writes who connected.</param>
    public static string Configuration(string root, string log) => $"""
        listen=YES
        listen_ipv6=NO
        background=NO
        anonymous_enable=YES
        anon_root={root}
        secure_chroot_dir={root}
        xferlog_enable=YES
        vsftpd_log_file={log}
        seccomp_sandbox=NO
        isolate=NO
        isolate_network=NO

        """;

    /// <summary>Each mode uses only the commands that carry an address, and curl believes the one that it is told.</summary>
    public static string Fetch(this Host client, string url, bool active) => client.Sh(
        $"curl -sS --noproxy '*' -m 50 {(active ? "-P - --disable-eprt" : "--disable-epsv --no-ftp-skip-pasv-ip")} {url}");
}
