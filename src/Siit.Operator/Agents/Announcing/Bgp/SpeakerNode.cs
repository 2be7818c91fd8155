using System.Buffers.Binary;
using System.Net;
using System.Security.Cryptography;
using System.Text;
using System.Text.Json;
using Siit.Operator.Kubernetes;
using Siit.Operator.Resources;
using Siit.Translation.Addresses;

namespace Siit.Operator.Agents.Announcing.Bgp;

/// <summary>What an agent needs to know of its own Node in order to announce from it.</summary>
internal sealed record SpeakerNode(string Name, Labels Labels, ValueList<IPAddress> Addresses)
{
    public const string RouterIdAnnotation = WellKnown.RouterIdAnnotation;
    public const string NextHopAnnotation = WellKnown.NextHopAnnotation;

    public bool IsCordoned { get; init; }

    public string? RouterIdText { get; init; }

    public string? NextHopText { get; init; }

    /// <summary>Any number will do that is unique in the AS (RFC 6286), so a node needs no IPv4 address for it.</summary>
    public IPv4Address RouterId => Parse(RouterIdText) ?? HashOfName();

    /// <summary>For IPv4 routes, in place of the node's own address.</summary>
    public IPv4Address? NextHop => Parse(NextHopText);

    /// <summary>Why an annotation is ignored, or null.</summary>
    public string? Fault => FaultOf(RouterIdAnnotation, RouterIdText) ?? FaultOf(NextHopAnnotation, NextHopText);

    public static SpeakerNode From(JsonElement item)
    {
        var addresses = item.Items("status", "addresses")
            .Select(entry => IPAddress.TryParse(entry.Text("address"), out var a) ? a : null);

        // Made again from their bytes, to drop any zone.
        ValueList<IPAddress> plain = [.. addresses.OfType<IPAddress>().Select(a => new IPAddress(a.GetAddressBytes()))];
        return new(item.Id().Name, item.Labels(), plain)
        {
            IsCordoned = item.IsTrue("spec", "unschedulable"),
            RouterIdText = item.Text("metadata", "annotations", RouterIdAnnotation),
            NextHopText = item.Text("metadata", "annotations", NextHopAnnotation),
        };
    }

    /// <summary>Why relays on this node must not announce, or null if they may.</summary>
    /// <param name="fromExcludedNodes">The field of that name in spec.announce.</param>
    public string? WhyWithdrawn(bool fromExcludedNodes) =>
        IsCordoned ? "the node is cordoned"
        : fromExcludedNodes || !Labels.ContainsKey(WellKnown.ExcludedNodeLabel) ? null
        : $"the node is labelled {WellKnown.ExcludedNodeLabel}: set spec.announce.fromExcludedNodes to true to announce from it";

    private static IPv4Address? Parse(string? text) =>
        IPv4Address.TryParse(text, out var address, out _) && address.Bits != 0 ? address : null;

    private static string? FaultOf(string annotation, string? text) =>
        text is not null && Parse(text) is null
            ? $"the node's annotation {annotation} is not an IPv4 address, and is ignored" : null;

    // Some routers still insist on what looks like a unicast address.
    private IPv4Address HashOfName()
    {
        const uint First = 1 << 24, Count = 126 << 24;
        return new(First + BinaryPrimitives.ReadUInt32BigEndian(SHA256.HashData(Encoding.UTF8.GetBytes(Name))) % Count);
    }
}
