namespace Siit.Relay.Counting;

/// <summary>The packets that the kernel dropped at a relay's device, where neither the workers nor the fast path can count them.</summary>
/// <param name="QueueFull">On their way to the workers.</param>
/// <param name="BacklogFull">After translation, on their way back into the host's stack.</param>
internal readonly record struct DeviceDrops(long QueueFull, long BacklogFull)
{
    public static DeviceDrops operator +(DeviceDrops left, DeviceDrops right) =>
        new(left.QueueFull + right.QueueFull, left.BacklogFull + right.BacklogFull);

    public static DeviceDrops operator -(DeviceDrops left, DeviceDrops right) =>
        new(left.QueueFull - right.QueueFull, left.BacklogFull - right.BacklogFull);
}
