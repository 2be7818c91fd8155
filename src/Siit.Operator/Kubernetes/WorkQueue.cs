using System.Threading.Channels;

namespace Siit.Operator.Kubernetes;

/// <summary>A work queue with one key. Every pass works everything out again, so one pass serves many changes.</summary>
internal sealed class WorkQueue
{
    private readonly Channel<bool> _wanted =
        Channel.CreateBounded<bool>(new BoundedChannelOptions(1) { FullMode = BoundedChannelFullMode.DropWrite });

    public void Enqueue() => _wanted.Writer.TryWrite(true);

    /// <param name="pass">Returns how soon it wants to run again if nothing changes, or null for never.</param>
    public async Task RunAsync(Func<CancellationToken, Task<TimeSpan?>> pass, CancellationToken cancellation)
    {
        await using Timer timer = new(_ => Enqueue());
        while (await _wanted.Reader.ReadAsync(cancellation))
            timer.Change(await pass(cancellation) ?? Timeout.InfiniteTimeSpan, Timeout.InfiniteTimeSpan);
    }
}
