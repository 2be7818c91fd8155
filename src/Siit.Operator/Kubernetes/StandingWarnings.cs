namespace Siit.Operator.Kubernetes;

/// <summary>
/// Tells each warning once for as long as it stands. Tenants can cause any number of warnings, so each namespace has an allowance.
/// A warning past the allowance waits for its turn, and is never told if it ends meanwhile.
/// </summary>
/// <param name="tryRecord">Returns false if there is no room for an event now.</param>
internal sealed class StandingWarnings(Func<Notice, bool> tryRecord)
{
    public const int Burst = 25;

    public static readonly TimeSpan Spacing = TimeSpan.FromSeconds(2);

    // By namespace, when the allowance is whole again. Each event puts that off by the spacing.
    private readonly Dictionary<string, DateTimeOffset> _refilled = [];
    private readonly HashSet<Notice> _told = [];

    /// <returns>How soon to call again, or null if every warning has been told.</returns>
    public TimeSpan? Tell(IReadOnlyList<Notice> standing, DateTimeOffset now)
    {
        _told.IntersectWith(standing);
        foreach (var (@namespace, _) in _refilled.Where(entry => entry.Value <= now).ToList())
            _refilled.Remove(@namespace);

        var areWaiting = false;
        foreach (var warning in standing.Where(warning => !_told.Contains(warning)))
        {
            var refilled = _refilled.GetValueOrDefault(warning.About.Namespace, now) + Spacing;
            if (refilled - now <= Burst * Spacing && tryRecord(warning))
            {
                _refilled[warning.About.Namespace] = refilled;
                _told.Add(warning);
            }
            else
            {
                areWaiting = true;
            }
        }

        return areWaiting ? Spacing : null;
    }
}
