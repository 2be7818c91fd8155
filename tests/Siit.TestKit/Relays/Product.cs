namespace Siit.TestKit.Relays;

/// <summary>What is under test.</summary>
public static class Product
{
    /// <summary>$SIIT, which `make test` sets to the NativeAOT binary, else the JIT build beside the tests.</summary>
    public static string Siit { get; } = Path.GetFullPath(Variable("SIIT") ?? Path.Join(AppContext.BaseDirectory, "siit"));

    /// <summary>$SIIT_DATAPATH: the --datapath of every relay whose test does not choose one.</summary>
    public static string? Datapath { get; } = Variable("SIIT_DATAPATH");

    private static string? Variable(string name) =>
        Environment.GetEnvironmentVariable(name) is { Length: > 0 } value ? value : null;
}
