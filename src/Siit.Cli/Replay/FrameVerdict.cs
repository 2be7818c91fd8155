using Siit.Translation.Packets;
using Siit.Translation.Wire;

namespace Siit.Cli.Replay;

/// <summary>What became of one frame, in words.</summary>
/// <param name="Number">From one, as Wireshark counts.</param>
internal sealed record FrameVerdict(long Number)
{
    public const string Translated = "translated", Dropped = "dropped", Skipped = "skipped", Answered = "answered";

    public string Outcome =>
        Translation is not null ? (IsAnswered ? Answered : Translated) : Drop != DropReason.None ? Dropped : Skipped;

    public string? Packet { get; init; }

    /// <summary>The packet that came out, or the first of its fragments.</summary>
    public string? Translation { get; init; }

    public int PacketsOut { get; init; }

    /// <summary>It is a ping for a balanced address, and <see cref="Translation"/> is the relay's own reply.</summary>
    public bool IsAnswered { get; init; }

    /// <summary>It is a later fragment that had to wait for its first one.</summary>
    public bool WasHeld { get; init; }

    public string? TranslationPrefix { get; init; }

    public string? Mapping { get; init; }

    /// <summary>Whether one of the relay's routes holds the destination. Only then would it see the packet.</summary>
    public bool IsRouted { get; init; }

    public DropReason Drop { get; init; }

    /// <summary>Why it was dropped or skipped.</summary>
    public string? Cause { get; init; }

    /// <summary>The ICMP error that the sender would get.</summary>
    public IcmpHeader? Answer { get; init; }
}
