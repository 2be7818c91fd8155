namespace Siit.Cli.Cni;

/// <summary>The error codes of the CNI specification.</summary>
internal enum CniError
{
    IncompatibleVersion = 1,
    InvalidEnvironment = 4,
    Undecodable = 6,
    InvalidConfiguration = 7,
    TryAgainLater = 11,
}

/// <summary>A failure that the runtime is told of, and shows in the pod's events.</summary>
internal sealed class CniException(CniError code, string message) : Exception(message)
{
    public CniError Code => code;

    /// <summary>The version to answer in, if the input got as far as naming one that we speak.</summary>
    public string? Version { get; init; }
}
