using System.Threading.Channels;
using Microsoft.Extensions.Logging;

namespace Siit.Operator.Kubernetes;

/// <summary>Something to tell the people who look at an object.</summary>
internal sealed record Notice(ResourceKind Kind, ObjectId About, bool IsWarning, string Reason, string Message)
{
    /// <summary>Whether this normal event says that an earlier warning is over. A flood drops it only with the warnings.</summary>
    public bool EndsWarning { get; init; }

    public static Notice Of(ResourceKind kind, ObjectId about, Condition condition) =>
        new(kind, about, condition.Status != Condition.True, condition.Reason, condition.Message ?? "");
}

/// <summary>Turns notices into Events, at a bounded rate and off the reconciler's path. In a flood, normal Events are dropped first.</summary>
internal sealed class EventRecorder(ApiClient api, string component, ILogger log)
{
    private const int Backlog = 500;
    private const int MostAttempts = 3;

    private static readonly ResourceKind Events = new("v1", "Event", "events");
    private static readonly TimeSpan Spacing = TimeSpan.FromMilliseconds(50);

    private readonly Channel<Notice> _notices = Channel.CreateBounded<Notice>(Backlog);

    public void Record(Notice notice)
    {
        if (notice.IsWarning || notice.EndsWarning || _notices.Reader.Count < Backlog / 10)
            _notices.Writer.TryWrite(notice);
    }

    /// <summary>For a notice that can be offered again later. It is taken only while it crowds out no other.</summary>
    public bool TryRecord(Notice notice) => _notices.Reader.Count < Backlog / 20 && _notices.Writer.TryWrite(notice);

    public async Task RunAsync(CancellationToken cancellation)
    {
        await foreach (var notice in _notices.Reader.ReadAllAsync(cancellation))
        {
            log.LogInformation(
                "{Kind} {Object}: {Reason}: {Message}", notice.Kind.Kind, notice.About, notice.Reason, notice.Message);
            await SendAsync(notice, cancellation);
            await Task.Delay(Spacing, cancellation);
        }
    }

    private async Task SendAsync(Notice notice, CancellationToken cancellation)
    {
        for (var attempt = 1; ; attempt++)
        {
            try
            {
                (await api.SendAsync(RequestFor(notice), cancellation)).Dispose();
                return;
            }
            catch (ApiException e) when (e.IsBusy && attempt < MostAttempts)
            {
                // The client holds the next attempt back.
            }
            catch (ApiException e)
            {
                log.LogWarning("Could not record an event about {Object}: {Cause}", notice.About, e.Message);
                return;
            }
        }
    }

    private ApiRequest RequestFor(Notice notice)
    {
        var (about, now) = (notice.About, DateTime.UtcNow);
        return ApiRequest.Create(Events, about.Namespace is "" ? "default" : about.Namespace, new
        {
            metadata = new { generateName = $"{about.Name}-" },
            involvedObject = new { notice.Kind.ApiVersion, notice.Kind.Kind, about.Namespace, about.Name, about.Uid },
            type = notice.IsWarning ? "Warning" : "Normal",
            notice.Reason,
            message = api.Profile.Sanitize(notice.Message),
            source = new { component },
            firstTimestamp = now,
            lastTimestamp = now,
            count = 1,
        });
    }
}
