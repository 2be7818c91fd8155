using Siit.Linux;
using Siit.Linux.Netfilter;

namespace Siit.Relay.Announcing;

/// <summary>Asks the kernel whether it holds the nftables tables that Services and egress need. One thread at a time may use it.</summary>
internal sealed class RuleAudit : IDisposable
{
    private Nftables? _kernel;

    /// <summary>A warning about the first of these tables that is not in place, or null.</summary>
    public string? FindMissing(IEnumerable<NftTable> tables) => tables.FirstOrDefault(table => !IsInPlace(table)) is { } missing
        ? $"The kernel does not take the {missing}, so mappings to Services can lose connections, and egress does not work. " +
            "The relay's log has the kernel's answer. Check that the modules nf_tables, nft_chain_nat, nft_nat and nft_masq can load, " +
            "and for egress nft_ct, nft_connlimit, nft_hash, nft_socket, nft_reject_ipv4 and nft_reject_ipv6"
        : null;

    public void Dispose() => _kernel?.Dispose();

    private bool IsInPlace(NftTable table)
    {
        try
        {
            _kernel ??= new();
            return _kernel.IsInPlace(table);
        }
        catch (LinuxException failure)
        {
            // A list that another program's changes keep interrupting is no evidence.
            return failure.Errno == Errno.Interrupted;
        }
    }
}
