using System.Diagnostics;

namespace Siit.Soak;

/// <summary>One step, repeated at a steady rate on a thread of its own until it is stopped or throws.</summary>
internal sealed class Activity
{
    private readonly Task running;
    private volatile bool stopping;
    private long steps;

    public Activity(string name, int perSecond, Action step)
    {
        Name = name;
        running = Task.Factory.StartNew(() => Repeat(perSecond, step), TaskCreationOptions.LongRunning);
    }

    public string Name { get; }

    public bool HasFailed => running.IsFaulted;

    public Finding Stop()
    {
        stopping = true;
        Task.WaitAny(running);
        return running.Exception is { } failure
            ? new(false, $"{Name}: failed after {steps:N0}: {failure.GetBaseException().Message}")
            : new(steps > 0, $"{Name}: {steps:N0}");
    }

    private void Repeat(int perSecond, Action step)
    {
        var clock = Stopwatch.StartNew();
        var due = 0.0;
        for (; !stopping; steps++)
        {
            // After a stall it does not catch up, since a burst would overflow queues and look like a loss.
            due = Math.Max(due + (1.0 / perSecond), clock.Elapsed.TotalSeconds - 0.02);
            if (due > clock.Elapsed.TotalSeconds)
                Thread.Sleep(Math.Max(5, (int)((due - clock.Elapsed.TotalSeconds) * 1000)));
            step();
        }
    }
}
