namespace Siit.Translation.Packets;

/// <summary>Where finished packets go.</summary>
public interface IPacketSink
{
    /// <summary>The buffer is used again as soon as this returns.</summary>
    void Send(PacketBuffer packet);
}
