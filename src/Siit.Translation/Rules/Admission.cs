using Siit.Translation.Packets;
using Siit.Translation.Tables;
using Siit.Translation.Wire;

namespace Siit.Translation.Rules;

/// <summary>The addresses that a packet leaves with, or why it may not leave.</summary>
public readonly record struct Admission<T>() where T : struct
{
    public DropReason Drop { get; init; }

    public Culprit Culprit { get; init; }

    public Endpoints<T> Addresses { get; init; }

    /// <summary>The mapping that the packet is counted under.</summary>
    public int MappingIndex { get; init; } = MappingTable.NotFound;

    /// <summary>The IPv4 packet is to be translated straight back (RFC 7757 §4.2.2).</summary>
    public bool Hairpin { get; init; }

    /// <summary>An error's source has no translation, and another address stands in for it (RFC 6791).</summary>
    public bool SourceIsStandIn { get; init; }

    /// <summary>The balanced mapping that the packet is counted under, in place of a plain one.</summary>
    internal int BalancedIndex { get; init; } = MappingTable.NotFound;

    /// <summary>The new port on the served host's side, in the packet or in an error's quote. Zero leaves the port as it is.</summary>
    internal ushort Port { get; init; }

    internal NextStep Step { get; init; }

    public bool IsRefused => Drop != DropReason.None;

    /// <summary>Copies the outcome into the verdict, and says whether the packet may go on.</summary>
    internal bool Record(ref Verdict verdict)
    {
        (verdict.Drop, verdict.Culprit) = (Drop, Culprit);
        if (verdict.Direction != Direction.Hairpin)
        {
            verdict.MappingIndex = MappingIndex;
            verdict.BalancedIndex = BalancedIndex;
        }

        return !IsRefused;
    }
}
