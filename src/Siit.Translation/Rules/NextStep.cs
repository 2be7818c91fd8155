namespace Siit.Translation.Rules;

/// <summary>The work that an <see cref="Admission{T}"/> asks of the translator.</summary>
internal enum NextStep : byte
{
    /// <summary>The admission is final.</summary>
    Translate,

    /// <summary>The admission holds only if the packet's ports say nothing else. Ask the rules again, with the packet.</summary>
    ReadPorts,

    /// <summary>An echo request for a balanced address, which the relay itself answers.</summary>
    AnswerPing,

    /// <summary>An ICMP error that both hosts of a hand-over get.</summary>
    CopyToPredecessor,
}
