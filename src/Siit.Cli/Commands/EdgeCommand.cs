using System.CommandLine;
using System.CommandLine.Parsing;
using Microsoft.Extensions.Logging;
using Prometheus;
using Siit.Cli.CommandLine;
using Siit.Cli.Edge;
using Siit.Cli.Running;
using Siit.Cli.SixRd;
using Siit.Relay.Edge;
using Siit.Relay.Hosting;
using Siit.Relay.Status;
using Siit.Relay.Telemetry;
using Siit.Translation.Addresses;

namespace Siit.Cli.Commands;

/// <summary><c>siit edge</c>.</summary>
internal sealed class EdgeCommand : Command
{
    private readonly ManifestOption _files = new() { Required = false };
    private readonly DatapathOption _datapath = new();
    private readonly ListenOption _listen = new();
    private readonly CountOption _workers = new("--workers", "Threads that move packets", new RelayOptions().Workers, 1, 256);

    private readonly Option<string[]> _mappings = new("--mapping")
    {
        Description = "The mappings whose IPv4 addresses this relay serves, as NAME or NAMESPACE/NAME",
        HelpName = "name",
        AllowMultipleArgumentsPerToken = true,
    };

    private readonly Option<string> _segment = new("--segment")
    {
        Description = "Serve IPv4 machines on this link, rather than this host's own applications",
        HelpName = "link",
    };

    private readonly Option<bool> _hairpin = new("--hairpin")
    {
        Description = "Reach the manifests' other mappings through a Border Relay, rather than directly",
    };

    private readonly Option<string> _clat = new("--clat")
    {
        Description = $"Be a CLAT toward a NAT64 with this prefix; {Clat.Discover} asks DNS for it",
        HelpName = "prefix",
    };

    private readonly Option<string> _clatAddress = new("--clat-address")
    {
        Description = "An IPv6 address for the CLAT alone, rather than the host's own",
        HelpName = "address",
    };

    private readonly SysctlRootOption _sysctlRoot = new();

    private readonly CustomerEdgeOptions _sixRd;
    private readonly Terminal _terminal;

    public EdgeCommand(Terminal terminal) : base("edge", "Run an Edge Relay, which gives IPv4 to this host or to a segment behind it")
    {
        (_terminal, _sixRd) = (terminal, new(_files));
        Option[] options = [_files, _mappings, _segment, _hairpin, _clat, _clatAddress, _datapath, _listen, _workers, _sysctlRoot];
        Array.ForEach([.. options, .. _sixRd.All], Options.Add);
        Validators.Add(result =>
        {
            if (FaultOf(result) is { } fault)
                result.AddError(fault);
        });
        SetAction((parsed, cancellation) => Task.FromResult(Run(parsed, cancellation)));
    }

    private string? FaultOf(CommandResult result)
    {
        if (_sixRd.AreUsed(result))
            return _sixRd.FaultOf(result, [_mappings, _segment, _hairpin, _clat, _clatAddress]);
        if (result.Has(_clatAddress) && !result.Has(_clat))
            return "--clat-address needs --clat";
        if (!result.Has(_clat))
            return result.Has(_files) && result.Has(_mappings) ? null : "Give -f and --mapping, or --clat; for 6rd, -f and --domain";
        if (Array.Find<Option>([_files, _mappings, _segment, _hairpin], result.Has) is { } other)
            return $"--clat cannot be combined with {other.Name}";
        if (result.TextOf(_clatAddress) is { } address && FaultOfAddress(address) is { } fault)
            return $"--clat-address: {fault}";

        try
        {
            _ = PrefixIn(result.TextOf(_clat) ?? Clat.Discover);
            return null;
        }
        catch (EdgeException failure)
        {
            return $"--clat: {failure.Message}";
        }
    }

    private static string? FaultOfAddress(string text) => !IPv6Address.TryParse(text, out var address, out var error) ? error
        : SpecialAddresses.ReservedUseOf(new IPv6Prefix(address)) is { } use ? $"{address} is {use}"
        : null;

    private static EmbeddingPrefix? PrefixIn(string clat) => clat == Clat.Discover ? null : Clat.ParsePrefix(clat);

    private int Run(ParseResult parsed, CancellationToken cancellation)
    {
        RelayOptions options = new()
        {
            Datapath = _datapath.ValueIn(parsed),
            Workers = parsed.GetValue(_workers),
            SysctlRoot = parsed.GetRequiredValue(_sysctlRoot),
        };
        using Signals signals = new(cancellation);
        TerminalLog log = new(_terminal);
        if (_sixRd.AreUsed(parsed.CommandResult))
        {
            var edge = _sixRd.Read(parsed, _terminal) with { SysctlRoot = options.SysctlRoot };
            return HostRunner.Run(options with { DrainTime = TimeSpan.Zero }, parsed.GetRequiredValue(_listen), signals, log,
                (host, registry) => edge.Run(host, registry, signals, log));
        }

        try
        {
            var registry = Metrics.NewCustomRegistry();
            using EdgeKeeper keeper = new(options, registry, log);
            var follow = Follower(parsed, keeper, registry, log);
            using HttpEndpoint endpoint = new(parsed.GetRequiredValue(_listen), registry, () => keeper.IsReady, () => keeper.WhyNotReady);
            using StatusServer status = new(keeper.Host.Snapshot, () => keeper.IsReady, () => keeper.WhyNotReady, log);
            log.LogInformation("Serving /healthz, /readyz and /metrics on {Address}", endpoint.Address);
            var ran = follow(signals);
            if (signals.IsRestart)
                keeper.LeaveForwarding();
            return ran ? ExitCode.Success : ExitCode.Failure;
        }
        catch (IOException failure)
        {
            log.LogError("{Cause}", failure.Message);
            return ExitCode.Failure;
        }
    }

    private Func<Signals, bool> Follower(ParseResult parsed, EdgeKeeper keeper, CollectorRegistry registry, ILogger log)
    {
        if (parsed.GetValue(_clat) is { } clat)
        {
            var address = parsed.GetValue(_clatAddress) is { } text ? IPv6Address.Parse(text) : (IPv6Address?)null;
            return new ClatFollower(PrefixIn(clat), address, keeper, log).Run;
        }

        EdgeChoice choice = new(parsed.GetRequiredValue(_mappings), parsed.GetValue(_segment), parsed.GetValue(_hairpin));
        var source = _files.SourceOf(parsed, _terminal);
        return new ManifestFollower(source, manifests => keeper.Apply(() => choice.PlanFrom(manifests, log)), registry, log).Run;
    }
}
