using Siit.Linux.Polling;
using Siit.Translation.Packets;
using Siit.Translation.Rfc7915;

namespace Siit.Relay.Workers;

/// <summary>
/// One thread, its buffers, and the queues that it serves. It catches nothing: a relay with a dead worker would lose a
/// share of all flows while looking healthy, so the process ends instead.
/// </summary>
internal sealed class Worker : IDisposable
{
    private const ulong StopToken = 0;
    private const int BatchesInFullQueue = 64;
    private const int MillisecondsBetweenSweeps = 250;

    private readonly Epoll _epoll = new();
    private readonly EventFd _stop = new();
    private readonly IoRing? _ring = IoRing.TryCreate();
    private readonly Dictionary<ulong, QueueReader> _readers = [];
    private readonly Thread _thread;

    // Held while a batch is handled, so a reader that has been removed is no longer in use.
    private readonly Lock _gate = new();

    // When to look for held fragments that have expired. Zero while this worker knows of none, so that it sleeps undisturbed.
    private long _sweepAt;

    public Worker(int index)
    {
        ReadBatch = new(_ring);
        WriteBatch = new(_ring);
        _epoll.Add(_stop.Descriptor, StopToken);
        _thread = new(Run) { Name = $"siit-worker-{index}", IsBackground = true };
        _thread.Start();
    }

    public ReadBatch ReadBatch { get; }

    public WriteBatch<QueueWriter.FrameNote> WriteBatch { get; }

    /// <summary>For packets that the relay itself originates.</summary>
    public PacketBuffer Reply { get; } = new();

    /// <summary>Empty between batches.</summary>
    public SegmentTrain Train { get; } = new();

    public Translator Translator { get; } = new();

    /// <summary>The bytes that the thread had allocated when it last went to wait.</summary>
    public long AllocatedBytes { get; private set; }

    public void Add(QueueReader reader)
    {
        lock (_gate)
        {
            _epoll.Add(reader.Source, reader.Token);
            _readers.Add(reader.Token, reader);
        }
    }

    public void Remove(QueueReader reader)
    {
        lock (_gate)
        {
            if (!_readers.Remove(reader.Token))
                return;

            _epoll.Remove(reader.Source);
            for (var batch = 0; batch < BatchesInFullQueue && reader.TryDrainBatch(); batch++)
            {
                // Packets that are still queued would be lost with the descriptor.
            }
        }
    }

    /// <summary>Makes sure that a fragment that was just held is counted, even if no other packet ever comes.</summary>
    public void ScheduleSweep()
    {
        if (_sweepAt == 0)
            _sweepAt = Environment.TickCount64 + MillisecondsBetweenSweeps;
    }

    public void Dispose()
    {
        _stop.Signal();
        _thread.Join();
        _epoll.Dispose();
        _stop.Dispose();
        _ring?.Dispose();
    }

    private void Run()
    {
        Span<ulong> tokens = stackalloc ulong[32];
        while (true)
        {
            AllocatedBytes = GC.GetAllocatedBytesForCurrentThread();
            var timeout = _sweepAt == 0 ? Timeout.Infinite : MillisecondsBetweenSweeps;
            foreach (var token in tokens[.._epoll.Wait(tokens, timeout)])
            {
                if (token == StopToken)
                    return;

                lock (_gate)
                {
                    // The queue of a deleted device is always ready and always fails. Its owner makes a new device.
                    if (_readers.TryGetValue(token, out var reader) && !reader.TryDrainBatch())
                        Remove(reader);
                }
            }

            if (_sweepAt != 0 && Environment.TickCount64 >= _sweepAt)
                Sweep();
        }
    }

    private void Sweep()
    {
        lock (_gate)
        {
            _sweepAt = 0;
            foreach (var (_, reader) in _readers)
            {
                if (reader.SweepFragments())
                    ScheduleSweep();
            }
        }
    }
}
