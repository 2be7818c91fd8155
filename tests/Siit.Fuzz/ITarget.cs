namespace Siit.Fuzz;

/// <summary>One parser under the fuzzer.</summary>
internal interface ITarget
{
    /// <summary>Valid inputs to start from.</summary>
    IEnumerable<byte[]> Seeds { get; }

    /// <summary>Any exception is a finding, so a target catches the one that its parser may throw.</summary>
    void Run(byte[] input);
}
