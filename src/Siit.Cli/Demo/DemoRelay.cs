using System.Diagnostics;
using System.Net;
using System.Net.Sockets;
using System.Text;
using Siit.Cli.CommandLine;
using Siit.Linux;

namespace Siit.Cli.Demo;

/// <summary>Runs a command line of <c>siit</c> in this process, and returns its exit code.</summary>
internal delegate Task<int> RunSiit(string[] args, Terminal terminal, CancellationToken cancellation);

/// <summary>
/// <c>siit relay</c> in a second process, inside the border's namespace. It stops when its standard input is closed,
/// which happens even if the demo is killed.
/// </summary>
internal sealed class DemoRelay : IDisposable
{
    public const string Flag = "--be-the-relay";

    private static readonly IPEndPoint Endpoint = new(IPAddress.IPv6Loopback, 9464);
    private static readonly TimeSpan LongestWait = TimeSpan.FromSeconds(30);

    private readonly NetworkNamespace _host;
    private readonly Process _process;

    public DemoRelay(NetworkNamespace host)
    {
        // Under `dotnet siit.dll`, the process is dotnet.
        var program = Environment.ProcessPath!;
        string[] assembly = Path.GetFileName(program) == "dotnet" ? [Environment.GetCommandLineArgs()[0]] : [];
        ProcessStartInfo start = new(program, [.. assembly, "demo", Flag])
        {
            RedirectStandardInput = true,
            RedirectStandardError = true,
        };
        (_host, _process) = (host, host.Run(() => Process.Start(start)!));
    }

    /// <summary>What the second process does.</summary>
    public static async Task<int> RunAsChildAsync(Terminal terminal, RunSiit runSiit)
    {
        // Started by hand, it would turn the host itself into a router for the demo's addresses.
        if (!DemoNetwork.IsThisTheBorder())
        {
            terminal.Complain($"{Flag} is only for the demo's own use");
            return ExitCode.Usage;
        }

        CancellationTokenSource stop = new();
        _ = Task.Run(() =>
        {
            terminal.OpenInput().CopyTo(Stream.Null);
            stop.Cancel();
        });
        var fed = terminal with { OpenInput = () => new MemoryStream(Encoding.UTF8.GetBytes(DemoNetwork.Manifests)) };
        return await runSiit(["relay", "-f", "-", "--listen", $"{Endpoint}"], fed, stop.Token);
    }

    /// <exception cref="IOException">It did not start; the message holds its log.</exception>
    public void WaitUntilReady()
    {
        var clock = Stopwatch.StartNew();
        while (!IsReady())
        {
            if (_process.WaitForExit(TimeSpan.FromMilliseconds(20)) || clock.Elapsed > LongestWait)
            {
                Stop();
                throw new IOException($"the relay did not start:\n{_process.StandardError.ReadToEnd()}");
            }
        }
    }

    public DemoCounters ReadCounters() => DemoCounters.Parse(Get("/metrics").Body);

    public void Dispose()
    {
        Stop();
        _process.Dispose();
    }

    private void Stop()
    {
        _process.StandardInput.Close();
        if (!_process.WaitForExit(LongestWait))
            _process.Kill();
    }

    private bool IsReady()
    {
        try
        {
            return Get("/readyz").IsOk;
        }
        catch (Exception failure) when (failure is SocketException or IOException)
        {
            return false;
        }
    }

    private HttpReply Get(string path) => _host.Run(() => PlainHttp.Get(Endpoint, path));
}
