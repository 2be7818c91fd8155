namespace Siit.Operator.Kubernetes;

internal static class Tasks
{
    /// <summary>Runs loops that need each other: when one ends the rest are cancelled, and any failure is thrown.</summary>
    public static async Task RunTogetherAsync(CancellationToken cancellation, params Func<CancellationToken, Task>[] loops)
    {
        using var stop = CancellationTokenSource.CreateLinkedTokenSource(cancellation);
        await Task.WhenAll(loops.Select(async loop =>
        {
            try
            {
                await Task.Run(() => loop(stop.Token), stop.Token);
            }
            catch (OperationCanceledException) when (stop.IsCancellationRequested)
            {
                // The way a loop is told to end.
            }
            finally
            {
                await stop.CancelAsync();
            }
        }));
    }
}
