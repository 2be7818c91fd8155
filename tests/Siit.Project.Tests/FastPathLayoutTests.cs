using System.Globalization;
using System.Reflection;
using System.Runtime.CompilerServices;
using System.Runtime.InteropServices;
using System.Text.RegularExpressions;
using Siit.Relay.Counting;
using Siit.Relay.FastPath;
using Siit.TestKit;
using Siit.TestKit.Processes;
using Siit.Translation.Balancing;
using Siit.Translation.Tables;

namespace Siit.Project.Tests;

/// <summary>
/// C# fills the maps that the eBPF program reads. Each test states the C# side as static assertions, and has clang check them against
/// the program's source, for the eBPF target.
/// </summary>
public sealed class FastPathLayoutTests
{
    private const BindingFlags Private = BindingFlags.NonPublic | BindingFlags.Instance | BindingFlags.Static;

    [Theory]
    [InlineData("FastPath.KernelIPv6", "struct ipv6")]
    [InlineData("FastPath.KernelMapping", "struct mapping")]
    [InlineData("FastPath.KernelSlots", "struct slots")]
    [InlineData("FastPath.KernelSettings", "__typeof__(settings)")]
    [InlineData("FastPath.KernelKey", "struct key")]
    [InlineData("FastPath.KernelPort", "struct port")]
    [InlineData("FastPath.KernelBackend", "struct backend")]
    [InlineData("FastPath.KernelHandOver", "struct hand_over")]
    [InlineData("Xdp.KernelLink", "struct link")]
    [InlineData("Xdp.KernelArrival", "struct arrival")]
    [InlineData("Xdp.KernelWay", "struct way")]
    [InlineData("Xdp.KernelNetwork", "__typeof__(network)")]
    [InlineData("Counting.Traffic", "struct traffic")]
    public void Structures_agree_in_size_and_offsets(string name, string cType) => Compile(LayoutOf(RelayType(name), cType)).Checked();

    [Fact]
    public void Constants_agree()
    {
        var uses = RelayType("Plans.AddressUses");
        var counters = RelayType("Counting.KernelCounters");
        string[] bits = ["IPv4Source", "IPv4Destination", "IPv6Source", "IPv6Destination"];
        string[] sizes = ["Directions", "IdentificationCounters"];

        Compile(
        [
            .. bits.Select(name => Equal(name, Enum.Parse(uses, name))),
            .. sizes.Select(name => Equal(name, counters.GetField(name, Private).GetRawConstantValue())),
            Equal("IPv4", Siit.Relay.Xdp.Families.IPv4),
            Equal("IPv6", Siit.Relay.Xdp.Families.IPv6),
            Equal("Intrinsic", Hairpinning.Intrinsic),
            Equal("Simple", Hairpinning.Simple),
        ]).Checked();
    }

    [Fact]
    public void The_directory_agrees()
    {
        var entry = RelayType("FastPath.DirectoryEntry");
        Compile(
        [
            .. Enum.GetValues<KeyKind>().Select(kind => Equal($"{kind}Key", kind)),
            .. Enum.GetValues<MappingMarks>().Skip(1).Select(mark => Equal($"{mark}", mark)),
            ConstantIn(RelayType("FastPath.KernelSource"), "ServedShift"),
            ConstantIn(entry, "SaltsInRecord"),
            ConstantIn(typeof(KernelDirectory), "WordsInBucket"),
            $"sizeof(struct record) == 8 * {DirectoryEntry.WordsInRecord}",
            $"__builtin_offsetof(struct record, key) == 8 * {entry.GetField("KeyAt", Private).GetRawConstantValue()}",
            Equal("NotReady", BackendState.NotReady),
            Equal("IndexBits", Rendezvous.IndexBits),
        ]).Checked();
    }

    [Fact]
    public void The_flow_table_agrees()
    {
        string[] constants =
            ["SlotsInBucket", "UnplacedAt", "StageShift", "UntilShift", "TcpProtection", "UdpProtection", "ClosingProtection", "Grace"];
        Compile(
        [
            .. constants.Select(name => ConstantIn(typeof(FlowTable), name)),
            .. Enum.GetValues<FlowStage>().Skip(1).Select(stage => Equal($"{stage}", stage)),
            .. LayoutOf(typeof(FlowTable).GetNestedType("Slot", Private), "struct flow_slot"),
        ]).Checked();
    }

    [Fact]
    public void A_key_of_source_ranges_has_the_number_of_its_set_before_the_address() =>
        Compile(LayoutOf(typeof(KernelRangeKey), "struct { u32 length, set; u8 address[4]; }")).Checked();

    /// <summary>The program builds its keys in whole words, so the structure to agree with is the kernel's bpf_lpm_trie_key.</summary>
    [Theory]
    [InlineData("FastPath.KernelIPv4Key", 4)]
    [InlineData("FastPath.KernelIPv6Key", 16)]
    public void A_trie_key_is_four_bytes_of_length_and_then_the_address(string name, int addressSize) =>
        Compile(LayoutOf(RelayType(name), $"struct {{ u32 length; u8 address[{addressSize}]; }}")).Checked();

    [Fact]
    public void Swapped_fields_are_refused() =>
        Assert.NotEqual(0, Compile(LayoutOf(typeof(Traffic), "struct { u64 bytes, packets; }")).ExitCode);

    private static Type RelayType(string name) => typeof(Traffic).Assembly.GetType($"Siit.Relay.{name}", throwOnError: true);

    private static string Equal(string name, object value) =>
        $"{SnakeCase(name).ToUpperInvariant()} == {Convert.ToInt64(value, CultureInfo.InvariantCulture)}";

    private static string ConstantIn(Type type, string name) =>
        Equal(name, type.GetField(name, Private | BindingFlags.Public).GetRawConstantValue());

    private static IEnumerable<string> LayoutOf(Type type, string cType)
    {
        yield return $"sizeof({cType}) == {RuntimeHelpers.SizeOf(type.TypeHandle)}";
        foreach (var field in type.GetFields(Private | BindingFlags.Public).Where(field => !field.IsStatic))
        {
            // A property's field is named "<Property>k__BackingField".
            var member = SnakeCase(field.Name.TrimStart('<').Split('>')[0]);
            yield return $"__builtin_offsetof({cType}, {member}) == {Marshal.OffsetOf(type, field.Name)}";
            yield return $"sizeof((({cType} *)0)->{member}) == {RuntimeHelpers.SizeOf(field.FieldType.TypeHandle)}";
        }
    }

    private static string SnakeCase(string name) => Regex.Replace(name, @"(?<=[a-z\d])(?=[A-Z])", "_").ToLowerInvariant();

    private static CommandResult Compile(IEnumerable<string> conditions)
    {
        var source = Path.GetTempFileName();
        try
        {
            File.WriteAllLines(source, conditions.Select(condition => $"_Static_assert({condition}, \"{condition}\");"));
            return ChildProcess.Run(
                "clang", "-target", "bpfel", "-ffreestanding", "-fsyntax-only", "-DSTEERS=1",
                "-include", Checkout.PathOf("src/Siit.Relay/FastPath/xdp.c"), "-x", "c", source);
        }
        finally
        {
            File.Delete(source);
        }
    }
}
