namespace Siit.Translation.Packets;

/// <summary>Why a packet went no further. <see cref="DropReasons"/> holds the words for each.</summary>
public enum DropReason : byte
{
    None,
    MalformedHeader,
    BadHeaderChecksum,
    MalformedTransport,
    BadOffload,
    TooBig,
    HopLimitExceeded,
    SourceRoute,
    RoutingHeader,
    HeaderAfterFragment,
    ForeignProtocol,
    UdpZeroChecksum,
    UdpZeroChecksumFragment,
    FragmentedIcmp,
    UntranslatableIcmp,
    BadIcmpChecksum,
    MalformedQuote,
    NestedIcmpError,
    UnmappedSource,
    UnmappedDestination,
    UnmappedQuote,
    SpoofedSource,
    ReservedAddress,
    DeniedAddress,
    NonGlobalAddress,
    WriteFailed,
    QueueFull,
}
