using System.ComponentModel;
using System.Diagnostics;
using Microsoft.Extensions.Logging;

namespace Siit.Cli.SixRd;

/// <summary>Runs the user's program when the delegated prefix comes, changes, is renewed or goes, until the program succeeds.</summary>
internal sealed class PrefixHook(string program, ILogger log)
{
    private const int TimeLimitSeconds = 10, RetrySeconds = 10;

    private Delegation? _told;
    private (Delegation? Delegation, long RetryAt)? _failed;

    /// <param name="delegation">Null while the site has no prefix. Only another object is news.</param>
    public void Tell(Delegation? delegation)
    {
        if (_failed is var (failed, retryAt)
            ? ReferenceEquals(failed, delegation) && Environment.TickCount64 < retryAt
            : ReferenceEquals(_told, delegation))
        {
            return;
        }

        if (Run(delegation) is { } failure)
        {
            log.LogError("The hook {Program} {Failure}", program, failure);
            _failed = (delegation, Environment.TickCount64 + RetrySeconds * 1000);
            return;
        }

        _told = delegation;
        _failed = null;
    }

    /// <returns>How it failed, or null.</returns>
    private string? Run(Delegation? delegation)
    {
        ProcessStartInfo start = new(program)
        {
            Environment =
            {
                ["SIIT_PREFIX"] = $"{delegation?.Prefix}",
                ["SIIT_OLD_PREFIX"] = _told?.Prefix == delegation?.Prefix ? "" : $"{_told?.Prefix}",
                ["SIIT_IPV4_ADDRESS"] = $"{delegation?.End.Address}",
                ["SIIT_VALID_LIFETIME"] = $"{delegation?.ValidSeconds ?? 0}",
                ["SIIT_PREFERRED_LIFETIME"] = $"{delegation?.PreferredSeconds ?? 0}",
            },
        };
        try
        {
            using var process = Process.Start(start)!;
            if (process.WaitForExit(TimeSpan.FromSeconds(TimeLimitSeconds)))
                return process.ExitCode == 0 ? null : $"exited with {process.ExitCode}";

            process.Kill(entireProcessTree: true);
            return $"was killed after {TimeLimitSeconds} s";
        }
        catch (Win32Exception failure)
        {
            return $"cannot be started: {new Win32Exception(failure.NativeErrorCode).Message}";
        }
    }
}
