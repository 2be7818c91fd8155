using System.Reflection;
using System.Runtime.CompilerServices;
using System.Runtime.InteropServices;
using System.Text.RegularExpressions;
using Siit.Relay.Counting;
using Siit.TestKit;
using Siit.TestKit.Processes;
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
    [InlineData("Counting.Traffic", "struct traffic")]
    public void Structures_agree_in_size_and_offsets(string name, string cType) => Compile(LayoutOf(RelayType(name), cType)).Checked();

    [Fact]
    public void Constants_agree()
    {
        var uses = RelayType("Plans.AddressUses");
        var counters = RelayType("Counting.KernelCounters");
        string[] bits = ["IPv4Source", "IPv4Destination", "IPv6Source", "IPv6Destination"];
        string[] sizes = ["Directions", "IdentificationCounters"];
        static string Equal(string name, object value) => $"{SnakeCase(name).ToUpperInvariant()} == {(int)value}";

        Compile(
        [
            .. bits.Select(name => Equal(name, Enum.Parse(uses, name))),
            .. sizes.Select(name => Equal(name, counters.GetField(name, Private).GetRawConstantValue())),
            Equal("Intrinsic", Hairpinning.Intrinsic),
            Equal("Simple", Hairpinning.Simple),
        ]).Checked();
    }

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

    private static IEnumerable<string> LayoutOf(Type type, string cType)
    {
        yield return $"sizeof({cType}) == {RuntimeHelpers.SizeOf(type.TypeHandle)}";
        foreach (var field in type.GetFields(Private).Where(field => !field.IsStatic))
        {
            // A property's field is named "<Property>k__BackingField".
            var member = SnakeCase(field.Name.Split('<', '>')[1]);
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
                "clang", "-target", "bpfel", "-ffreestanding", "-fsyntax-only",
                "-include", Checkout.PathOf("src/Siit.Relay/FastPath/translate.c"), "-x", "c", source);
        }
        finally
        {
            File.Delete(source);
        }
    }
}
