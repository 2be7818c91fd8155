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
    public IDisposable Serve(TunDevice device, IEnumerable<RawSocket> rawSockets, SharedRelayState relay)
    {
        // Devices with a single queue take turns, so that they do not all land on the first worker.
        var first = (uint)Interlocked.Increment(ref _nextWorker);
        var joins = device.Offloads.HasFlag(TunOffloads.TcpIPv4 | TunOffloads.TcpIPv6);
        var readers = device.Queues
            .Select((queue, index) => new QueueReader(_workers[(first + index) % size], queue, relay, index) { JoinsSegments = joins })
            .ToList();

        // A raw socket's reader writes to the first queue and shares that queue's counters, so it has to share the thread too.
        var worker = readers[0].Worker;
        readers.AddRange(rawSockets.Select(socket => new QueueReader(worker, device.Queues[0], relay, 0) { RawSocket = socket }));
        readers.ForEach(reader => reader.Worker.Add(reader));
        return new Registration(readers);
    }

    public void Dispose() => Array.ForEach(_workers, worker => worker.Dispose());

    private sealed class Registration(List<QueueReader> readers) : IDisposable
    {
        public void Dispose() => readers.ForEach(reader => reader.Worker.Remove(reader));
    }
}
