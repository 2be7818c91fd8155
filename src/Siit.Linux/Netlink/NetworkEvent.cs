namespace Siit.Linux.Netlink;

/// <summary>One notification from the kernel. It sends none for IPv4 routes that go with their link or address.</summary>
public abstract record NetworkEvent
{
    /// <summary>Null for a kind of notification that has no type here.</summary>
    internal static NetworkEvent? Parse(NetlinkMessage message) => message.Type switch
    {
        Links.NewLink or Links.DeleteLink => new LinkEvent(Links.Parse(message)),
        Addresses.NewAddress or Addresses.DeleteAddress when Addresses.Parse(message) is { } address => new AddressEvent(address),
        Routes.NewRoute or Routes.DeleteRoute when RouteMessage.Parse(message) is { } route =>
            new RouteEvent(route, IsDeleted: message.Type == Routes.DeleteRoute),
        LinkForwarding.NewSettings when LinkForwarding.Parse(message) is { } setting => new ForwardingEvent(setting),
        _ => null,
    };
}

/// <summary>A link was made, changed or deleted.</summary>
public sealed record LinkEvent(Link Link) : NetworkEvent;

/// <summary>An address was added, changed or deleted.</summary>
public sealed record AddressEvent(LinkAddress Address) : NetworkEvent;

public sealed record RouteEvent(Route Route, bool IsDeleted) : NetworkEvent;

public sealed record ForwardingEvent(LinkForwarding Setting) : NetworkEvent;

/// <summary>Notifications came faster than they were read, so anything may have changed.</summary>
public sealed record EventsLost : NetworkEvent;
