using Siit.TestKit.Clusters;

namespace Siit.Cluster.Tests.Fixtures;

/// <summary>The one cluster that every <see cref="ClusterTest"/> uses, in turn.</summary>
[CollectionDefinition(nameof(SharedCluster))]
public sealed class SharedClusterDefinition : ICollectionFixture<SharedCluster>;

public sealed class SharedCluster : IDisposable
{
    private readonly TestCluster cluster = new();
    private Exception? firstResetFailure;
    private bool wasEverReset;

    public SharedCluster() => Release = new SiitRelease(cluster.Image);

    public SiitRelease Release { get; }

    internal bool NeedsReset { get; set; } = true;

    public void Dispose() => cluster.Dispose();

    internal void ResetIfNeeded()
    {
        // If the product cannot even be installed, every test would wait out the same deadline.
        if (firstResetFailure is not null)
            throw new InvalidOperationException("The installation failed in an earlier test", firstResetFailure);
        if (!NeedsReset)
            return;
        try
        {
            Release.Reset();
            (NeedsReset, wasEverReset) = (false, true);
        }
        catch (Exception error) when (!wasEverReset)
        {
            firstResetFailure = error;
            throw;
        }
    }
}
