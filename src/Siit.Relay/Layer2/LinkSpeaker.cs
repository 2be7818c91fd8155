using System.Net;
using System.Net.Sockets;
using Siit.Relay.Plans;
using Siit.Translation.Addresses;

namespace Siit.Relay.Layer2;

/// <summary>One relay's part on one link: heartbeats, elections and answers. It does no I/O, and its times are milliseconds.</summary>
/// <param name="send">Puts a frame on the link.</param>
/// <param name="confirm">Gives the kernel the hardware address of a neighbour.</param>
internal sealed class LinkSpeaker(
    Layer2Plan plan, AnnouncedLink link, long startedAt, Action<byte[]> send, Action<IPv4Address, MacAddress> confirm)
{
    // A relay that stood for election before it had heard the others would take all their addresses for a moment.
    private const int ListeningTime = 3 * Fellows.Interval;

    private const int ConflictMemory = 60_000, MostTargets = 4096;
    private const ulong PrefixKey = ulong.MaxValue;

    private readonly Fellows _fellows = new();
    private readonly AnnouncementQueue _announcements = new();

    // The addresses in the prefix that hosts have asked for. They are announced if the prefix moves here.
    private readonly HashSet<IPv6Address> _targets = [];

    private Layer2Plan _plan = plan;
    private AnnouncedLink _link = link;
    private GatewayResolver? _gateway;
    private List<string> _members = [];
    private HashSet<IPv4Address> _owned = [];
    private bool _ownsPrefix, _mustElect = true, _mustAnnounceAll;
    private uint _view = (uint)Random.Shared.Next();
    private long _answers, _announced, _conflicts;
    private (ArpMessage Message, long At)? _conflict;

    private string Name => _plan.Cluster?.Node ?? $"{_link.Mac}";

    public void Follow(Layer2Plan nextPlan, AnnouncedLink nextLink)
    {
        _mustElect |= nextPlan != _plan || nextLink != _link;
        _plan = nextPlan;
        _link = nextLink;
    }

    /// <summary>To be called every <see cref="Fellows.Interval"/>, after the frames that wait.</summary>
    public void Tick(bool isReady, long now)
    {
        _mustElect |= _fellows.ForgetSilent(now);
        var isCandidate = isReady && now - startedAt >= ListeningTime;
        var candidates = _fellows.Candidates.Select(fellow => fellow.Name);
        List<string> members = [.. (isCandidate ? candidates.Append(Name) : candidates).Order(StringComparer.Ordinal)];
        if (!members.SequenceEqual(_members))
        {
            _members = members;
            _view++;
            _mustElect = _mustAnnounceAll = true;
        }

        if (_mustElect)
            Elect(now);

        SendHeartbeat(isCandidate, now);
        _announcements.TakeDue(now).ForEach(Announce);
        AskForGateway(now);
    }

    /// <summary>Lets the others take over without waiting for silence.</summary>
    public void Leave(long now) => SendHeartbeat(isCandidate: false, now);

    public void ReceiveHeartbeat(ReadOnlySpan<byte> frame, long now)
    {
        if (Heartbeat.Parse(frame) is not { } heartbeat || heartbeat.Group != _plan.Group || heartbeat.Name == Name)
            return;

        // The fellow may have answered for our addresses while it did not hear us, even if we heard it all along.
        if (_fellows.Hear(heartbeat, Ethernet.SourceOf(frame), now))
            _mustElect = _mustAnnounceAll = true;
        _gateway?.HearFromFellow(heartbeat.Gateway, now);
    }

    public void ReceiveArp(ReadOnlySpan<byte> frame, long now)
    {
        if (ArpMessage.Parse(frame) is not { } message || message.SenderMac == _link.Mac)
            return;

        if (message.Sender == _gateway?.Address)
            _gateway.Hear(message.SenderMac, now);

        if (_owned.Contains(message.Sender) && !_fellows.Has(message.SenderMac))
        {
            _conflicts++;
            _conflict = (message, now);
        }

        if (message.IsRequest && message.Sender != message.Target && _owned.Contains(message.Target))
            Answer(new ArpMessage(IsRequest: false, _link.Mac, message.Target, message.Sender).ToFrame(message.SenderMac));
    }

    public void ReceiveSolicitation(ReadOnlySpan<byte> frame)
    {
        if (Solicitation.Parse(frame) is not { } solicitation || !_plan.StandsForIPv4(solicitation.Target))
            return;

        if (_targets.Count == MostTargets && !_targets.Contains(solicitation.Target))
            _targets.Remove(_targets.ElementAt(Random.Shared.Next(MostTargets)));
        _targets.Add(solicitation.Target);
        if (_ownsPrefix)
            Answer(solicitation.Answer(_link.Mac));
    }

    public LinkState Describe(long now)
    {
        var others = _fellows.Candidates.Where(fellow => fellow.Address != default).ToDictionary(fellow => fellow.Name);
        var standIn = new Election(others.Keys).WinnerOf(StableHash.Of(Name));
        return new(_link.Name, _members, _owned.Count)
        {
            Answers = _answers,
            Announcements = _announced,
            Conflicts = _conflicts,
            StandIn = standIn is null ? null : (_link.Index, others[standIn].Address.ToIPAddress()),
            Warnings = [.. Warnings(now)],
        };
    }

    private IEnumerable<string> Warnings(long now)
    {
        if (_conflict is var (message, at) && now - at < ConflictMemory && _owned.Contains(message.Sender))
        {
            yield return $"Another host on {_link.Name}, {message.SenderMac}, also uses {message.Sender}. Take the address from that " +
                "host or out of the pools. If the host is a relay, the link drops heartbeats: let EtherType 0x88B5 pass";
        }

        if (_gateway?.IsLost(now) == true && _owned.Count > 0)
            yield return $"The ipv4Gateway {_gateway.Address} does not answer ARP on {_link.Name}, so no IPv4 packet can leave there";
        if (_plan.Elected.Count == Layer2Plan.MostAddresses)
            yield return $"Only the lowest {Layer2Plan.MostAddresses:N0} addresses are announced on layer 2. Route the others here";
    }

    private void Elect(long now)
    {
        Election election = new(_members);
        var name = Name;
        var ofFellows = _fellows.ListHostAddresses();
        var owned = _plan.Elected.Where(address => election.WinnerOf(address, _plan.Candidates.GetValueOrDefault(address)) == name)
            .Concat(_plan.Own)
            .Where(address => _link.Subnets?.Contains(address) != false)
            .Where(address => !_link.HostAddresses.Contains(address) && !ofFellows.Contains(address))
            .ToHashSet();
        _announcements.Add(owned.Except(_owned).Select(address => address.ToIPAddress()), now, areNew: true);
        if (_mustAnnounceAll)
            _announcements.Add(owned.Select(address => address.ToIPAddress()), now, areNew: false);
        _owned = owned;

        _ownsPrefix = _link.HoldsPrefix && election.WinnerOf(PrefixKey) == name;
        if (_ownsPrefix && _mustAnnounceAll)
            _announcements.Add(_targets.Select(target => target.ToIPAddress()), now, areNew: false);
        _mustElect = _mustAnnounceAll = false;
    }

    private void SendHeartbeat(bool isCandidate, long now) => send(new Heartbeat(_plan.Group, Name, isCandidate)
    {
        View = _view,
        Address = _link.IPv6Address,
        Gateway = _gateway?.FirstHand(now) ?? default,
        HostAddresses = [.. _link.HostAddresses.Take(Heartbeat.MostHostAddresses).Select(host => host.Address)],
    }.ToFrame(_link.Mac));

    private void Announce(IPAddress address)
    {
        if (address.AddressFamily == AddressFamily.InterNetworkV6 && _ownsPrefix)
        {
            send(Solicitation.Announcement(IPv6Address.From(address), _link.Mac));
            _announced++;
        }
        else if (address.AddressFamily == AddressFamily.InterNetwork && IPv4Address.From(address) is var ipv4 && _owned.Contains(ipv4))
        {
            // Some routers heed only the one form, and some only the other (RFC 5227 §3).
            send(new ArpMessage(IsRequest: true, _link.Mac, ipv4, ipv4).ToFrame(MacAddress.Broadcast));
            send(new ArpMessage(IsRequest: false, _link.Mac, ipv4, ipv4).ToFrame(MacAddress.Broadcast));
            _announced++;
        }
    }

    private void Answer(byte[] frame)
    {
        send(frame);
        _answers++;
    }

    private void AskForGateway(long now)
    {
        if (_link.UnreachableGateway != _gateway?.Address)
            _gateway = _link.UnreachableGateway is { } address ? new(address, mac => confirm(address, mac), now) : null;
        if (_gateway?.Ask(_link.Mac, _owned, now) is { } request)
            send(request.ToFrame(MacAddress.Broadcast));
    }
}
