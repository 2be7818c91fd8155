using System.Diagnostics;
using System.Net;

namespace Siit.Cli.Doctor;

/// <summary>
/// Finds out whether packets of a shape reach a target. A small plain probe follows each one: once that is answered, there is
/// no need to wait long for the first, and while it is not, the target may only be limiting its ICMP.
/// </summary>
internal sealed class Prober(IPAddress target, bool isEcho)
{
    public const int SmallSize = 68;

    private const int Attempts = 6, LossesToBeSure = 2;

    // Linux sends one host an ICMP error a second, after a burst of six.
    private static readonly TimeSpan LongestWait = TimeSpan.FromSeconds(1.1);
    private static readonly TimeSpan LeastGrace = TimeSpan.FromMilliseconds(50);

    public bool IsEcho => isEcho;

    /// <summary>The answer to a plain probe, or null if there is none.</summary>
    public ProbeAnswer? Reach()
    {
        using Probe first = new(target, isEcho, new(SmallSize));
        if (first.WaitForAnswer(LongestWait) is { } answer)
            return answer;

        using Probe second = new(target, isEcho, new(SmallSize));
        return second.WaitForAnswer(LongestWait) ?? first.WaitForAnswer(TimeSpan.Zero);
    }

    /// <exception cref="IOException">The target no longer answers at all.</exception>
    public ProbeAnswer Send(ProbeShape shape)
    {
        var losses = 0;
        for (var attempt = 0; attempt < Attempts; attempt++)
        {
            using Probe probe = new(target, isEcho, shape);
            if (probe.WaitForAnswer(TimeSpan.Zero) is { } atOnce)
                return atOnce;

            var clock = Stopwatch.StartNew();
            using Probe control = new(target, isEcho, new(SmallSize));
            var isListening = control.WaitForAnswer(LongestWait)?.Arrived == true;
            if (probe.WaitForAnswer(isListening ? LeastGrace + 2 * clock.Elapsed : TimeSpan.Zero) is { } answer)
                return answer;
            if (isListening && ++losses == LossesToBeSure)
                return new(Arrived: false);
        }

        throw new IOException($"{target} answers too seldom to be probed");
    }
}
