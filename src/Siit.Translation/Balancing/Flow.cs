using Siit.Translation.Addresses;
using Siit.Translation.Wire;

namespace Siit.Translation.Balancing;

/// <summary>The addresses and ports of a TCP or UDP packet from an IPv4 client, before translation.</summary>
internal readonly record struct Flow(IPProtocol Protocol, IPv4Address Client, ushort ClientPort, IPv4Address Address, ushort Port)
{
    /// <summary>A hash of all five fields.</summary>
    public ulong Hash(ulong seed = 0)
    {
        var addresses = (ulong)Client.Bits << 32 | Address.Bits;
        var ports = (ulong)ClientPort << 24 | (ulong)Port << 8 | (byte)Protocol;
        return Rendezvous.Mix(Rendezvous.Mix(addresses ^ seed) ^ ports);
    }

    /// <summary>A hash of the client's address alone, for session affinity.</summary>
    public ulong HashOfClient() => Rendezvous.Mix(Client.Bits);
}
