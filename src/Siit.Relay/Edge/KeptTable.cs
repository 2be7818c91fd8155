using Siit.Linux.Netfilter;
using Siit.Relay.Announcing;

namespace Siit.Relay.Edge;

/// <summary>One nftables table, written again when it should change or someone has flushed it. Use it inside its namespace.</summary>
/// <param name="leftover">The table, if an earlier process may have left it.</param>
internal sealed class KeptTable(Nftables kernel, NftTable? leftover = null)
{
    private readonly MasqueradeExemption _masquerade = new();
    private NftTable? _written = leftover;

    /// <param name="wanted">Null deletes the table.</param>
    public void Keep(NftTable? wanted)
    {
        if (wanted?.Standby is not null)
            _masquerade.NoticeSourceNat();

        var table = wanted is null ? null : _masquerade.Fit(wanted);
        if (table is null)
        {
            if (_written is not null)
                kernel.Delete(_written);
        }
        else if (_written is null || !Nftables.AreAlike(table, _written) || !kernel.IsInPlace(table))
        {
            kernel.Replace(table);
            MasqueradeExemption.ReleaseMasqueradedFlows(table);
        }

        _written = table;
    }
}
