namespace Siit.Translation.Wire;

/// <summary>What the headers of the two families have in common, addresses aside.</summary>
public record struct IPFields
{
    /// <summary>What follows the options or extension headers.</summary>
    public IPProtocol Protocol { get; set; }

    /// <summary>The length of that, as the header states it. A quoted packet may hold less.</summary>
    public int PayloadLength { get; set; }

    public byte TrafficClass { get; set; }

    public byte HopLimit { get; set; }

    public uint Identification { get; set; }

    /// <summary>In bytes.</summary>
    public int FragmentOffset { get; set; }

    public bool MoreFragments { get; set; }

    /// <summary>IPv4 only.</summary>
    public bool DontFragment { get; set; }

    /// <summary>An atomic fragment is a whole packet, so it is not one.</summary>
    public readonly bool IsFragment => MoreFragments || FragmentOffset != 0;

    public readonly bool HasTransportHeader => FragmentOffset == 0;
}
