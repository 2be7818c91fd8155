using Siit.Linux;
using Siit.Linux.Tun;

namespace Siit.Relay.Workers;

/// <summary>The threads that move packets. All devices share them, so a further relay costs no thread.</summary>
internal sealed class WorkerPool(int size) : IDisposable
{
    private readonly Worker[] _workers = [.. Enumerable.Range(0, size).Select(index => new Worker(index))];
    private int _nextWorker;

    public int Size => size;

    public long AllocatedBytes => _workers.Sum(worker => worker.AllocatedBytes);

    /// <summary>Serves the device's queues, no more than <see cref="Size"/> of them, until the result is disposed of.</summary>
    public IDisposable Serve(TunDevice device, IEnumerable<RawSocket> inlets, Port port)
    {
        // Devices with a single queue take turns, so that they do not all land on the first worker.
        var first = (uint)Interlocked.Increment(ref _nextWorker);
        var lanes = device.Queues.Select((queue, index) => new Lane(_workers[(first + index) % size], queue, port, index)).ToList();

        // An inlet writes to the first queue and shares its counters, so it has to share its thread.
        var home = lanes[0];
        lanes.AddRange(inlets.Select(inlet => new Lane(home.Worker, device.Queues[0], port, 0) { Inlet = inlet }));
        lanes.ForEach(lane => lane.Worker.Add(lane));
        return new Service(lanes);
    }

    public void Dispose() => Array.ForEach(_workers, worker => worker.Dispose());

    private sealed class Service(List<Lane> lanes) : IDisposable
    {
        public void Dispose() => lanes.ForEach(lane => lane.Worker.Remove(lane));
    }
}
