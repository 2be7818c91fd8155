using Siit.Linux.Tun;
using Siit.Relay.Workers;
using Siit.TestKit.Packets;
using Siit.Translation.Packets;
using Siit.Translation.Rfc7915;

namespace Siit.Fuzz.Targets;

/// <summary>What a worker reads from its TUN device: the offload header, then a packet.</summary>
internal sealed class OffloadTarget : ITarget, IPacketSink
{
    private readonly Translator translator = new();
    private readonly PacketBuffer buffer = new();

    public IEnumerable<byte[]> Seeds => Specimens.Offloaded.Select(specimen =>
    {
        buffer.Load(specimen.Packet.ToBytes());
        buffer.Offload = specimen.Offload;
        VirtioOffloads.HeaderFor(buffer).Write(buffer.Framed(VirtioNetHeader.Size));
        return buffer.Framed(VirtioNetHeader.Size).ToArray();
    });

    public void Run(byte[] input)
    {
        if (input.Length - VirtioNetHeader.Size is < 0 or > PacketBuffer.Capacity)
            return;

        buffer.Load(ChecksumRepair.Of(input[VirtioNetHeader.Size..]));
        buffer.Offload = VirtioOffloads.Of(VirtioNetHeader.Read(input));
        translator.Translate(PacketTarget.Border, buffer, this);
    }

    public void Send(PacketBuffer packet)
    {
        var (sent, header) = (Packet.Parse(packet.Bytes), VirtioOffloads.HeaderFor(packet));
        if (!packet.Offload.HasPartialChecksum)
        {
            Promise.Holds(!packet.Offload.IsSuperPacket);
            return;
        }

        Promise.Holds(sent is { Protocol: Packet.TcpProtocol or Packet.UdpProtocol, IsFragment: false });
        Promise.Holds(header.ChecksumStart == packet.Length - sent.Payload.Length &&
            header.ChecksumOffset == sent.ChecksumOffset);
        Promise.Holds(header.HeaderLength <= packet.Length);
    }
}
