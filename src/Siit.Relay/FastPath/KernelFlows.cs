using Siit.Linux.Bpf;
using Siit.Translation.Balancing;

namespace Siit.Relay.FastPath;

/// <summary>A flow table in an eBPF array, which the workers and the program share.</summary>
internal sealed class KernelFlows : IDisposable
{
    private const string MapName = "flows";

    private readonly SharedArray _array;

    private KernelFlows(SharedArray array)
    {
        _array = array;
        Table = new(array.Memory);
    }

    public FlowTable Table { get; }

    public BpfMap Map => _array.Map;

    public KernelSlots Shape => new(Table.Secret, Table.Capacity / FlowTable.SlotsInBucket);

    public static KernelFlows Create(int capacity) => new(SharedArray.Create(MapName, FlowTable.WordsInBucket, ValuesFor(capacity)));

    /// <summary>The table that an earlier process pinned. Null if there is none, or if its capacity is another.</summary>
    public static KernelFlows? TryAdopt(string path, int capacity) =>
        SharedArray.TryOpen(path, MapName, FlowTable.WordsInBucket, ValuesFor(capacity)) is { } array ? new(array) : null;

    /// <inheritdoc cref="SharedArray.PinAt"/>
    public void PinAt(string path) => _array.PinAt(path);

    /// <summary>A request for the relay's status may still be reading the table.</summary>
    public void Dispose() => _array.Abandon();

    private static int ValuesFor(int capacity) => FlowTable.WordsFor(capacity) / FlowTable.WordsInBucket;
}
