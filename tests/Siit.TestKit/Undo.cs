namespace Siit.TestKit;

/// <summary>For a lab to own: it takes back a change that the lab's end would not.</summary>
public sealed class Undo(Action action) : IDisposable
{
    public void Dispose() => action();
}
