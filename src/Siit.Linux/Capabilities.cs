using System.Globalization;

namespace Siit.Linux;

/// <summary>Bit numbers from linux/capability.h.</summary>
public enum Capability
{
    NetBindService = 10,
    NetAdmin = 12,
    NetRaw = 13,
    SysAdmin = 21,
    Bpf = 39,
}

public static class Capabilities
{
    /// <summary>Whether the calling thread's effective set holds the capability.</summary>
    public static bool Has(Capability capability)
    {
        const string Field = "CapEff:";
        var line = File.ReadLines("/proc/thread-self/status").First(text => text.StartsWith(Field, StringComparison.Ordinal));
        return ((ulong.Parse(line.AsSpan(Field.Length), NumberStyles.HexNumber) >> (int)capability) & 1) != 0;
    }
}
