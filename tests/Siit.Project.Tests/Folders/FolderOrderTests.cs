namespace Siit.Project.Tests.Folders;

/// <summary>The folders of a project refer to each other one way, as the projects do.</summary>
public sealed class FolderOrderTests
{
    private static readonly Dictionary<string, FolderOrder> Orders = new()
    {
        ["Siit.Translation"] = new(
            "Addresses Collections", "Wire", "Balancing", "Tables", "Packets", "Fragments", "Rules", "Rfc7915", "SixRd"),
        ["Siit.Api"] = new(".", "Documents Resources", "Rules", "Manifests", "Importing"),
        ["Siit.Linux"] = new(".", "Polling Tun", "Netlink", "Bpf Forwarding Netfilter", "Firewall"),
        ["Siit.Relay"] = new(
            ". Counting",
            "Plans",
            "Workers FastPath Network Telemetry",
            "Xdp",
            "Announcing Layer2 Running",
            "Nat",
            "Services",
            "Border Edge SixRd",
            "Edge/Pods Status",
            "Hosting")
        {
            Exceptions =
            {
                [new("Services/TooBigExchange.cs", "Border/BorderPlan.cs")] =
                    "TooBigExchange.TryJoin takes a BorderPlan, and BorderPlan.Services leads back to the exchange. Both are released.",
            },
            ForeignNamespaces =
            {
                ["Plans/RelayPlan.cs"] = "Released in Siit.Relay.Hosting, and needed by the network and every kind of relay.",
                ["Plans/RelaySnapshot.cs"] = "Released in Siit.Relay.Hosting, and needed by metrics and status.",
                ["Running/RelayOptions.cs"] = "Released in Siit.Relay.Hosting, and needed to start any relay, an Edge Relay included.",
            },
        },
        ["Siit.Cli"] = new("CommandLine", "Answers", "Cni Demo Replay Running Status", "Doctor Edge SixRd", "Commands", "."),
        ["Siit.Operator"] = new("Kubernetes/**", "Resources/**", "Hosting/**", "Controller/** Agents/**", ".")
        {
            Inside =
            {
                ["Agents"] = new("Lifecycle Announcing/Bgp Edge/Chain Edge/Pods", "Announcing", "Relaying", "Border Edge SixRd"),
                ["Controller"] = new(
                    "Inputs Judging Removal", "Relays Services Targets", "Domains Prefixes", "Edge Mappings", "Egress", "Statuses", "."),
            },
        },
    };

    public static TheoryData<string> Projects => [.. Directory.GetDirectories(TestKit.Checkout.PathOf("src")).Select(Path.GetFileName)];

    [Theory]
    [MemberData(nameof(Projects))]
    public void Folders_refer_only_to_lower_ones(string project)
    {
        var faults = Orders[project].FindFaults(project, SourceTree.Of(project));

        Assert.True(faults.Count == 0, string.Join('\n', faults));
    }

    [Theory]
    [InlineData("const int Copy = High.B.Constant;")]
    [InlineData("int Call() => 1.Twice();")]
    [InlineData("void Make() => Middle.Take(new());")]
    public void A_reference_is_found_in_a_constant_an_extension_method_or_an_unnamed_type(string member)
    {
        SourceTree tree = new("Sample",
        [
            ("Low/A.cs", $"using Sample.High; namespace Sample.Low; class A {{ {member} }}"),
            ("Low/Middle.cs", "namespace Sample.Low; class Middle { public static void Take(High.B b) { } }"),
            ("High/B.cs", """
                namespace Sample.High;
                class B { public const int Constant = 1; }
                static class Extensions { public static int Twice(this int number) => 2 * number; }
                """),
        ]);
        FolderOrder order = new("Low", "High") { Exceptions = { [new("Low/Middle.cs", "High/B.cs")] = "Needed" } };

        Assert.Equal(["Low/A.cs refers to High/B.cs, which is not below it"], order.FindFaults("Sample", tree));
    }

    [Fact]
    public void A_folder_that_counts_as_one_can_have_an_order_inside()
    {
        SourceTree tree = new("Sample",
        [
            ("Top/A.cs", "namespace Sample.Top; class A { Low.B b; }"),
            ("Top/Low/B.cs", "namespace Sample.Top.Low; class B { A a; }"),
        ]);
        FolderOrder order = new("Top/**") { Inside = { ["Top"] = new("Low", ".") } };
        FolderOrder incomplete = new("Top/**") { Inside = { ["Top"] = new(".") } };

        Assert.Equal(["Top/Low/B.cs refers to Top/A.cs, which is not below it"], order.FindFaults("Sample", tree));
        Assert.Equal(["In Top: Folder Low is not listed"], incomplete.FindFaults("Sample", tree));
    }

    [Fact]
    public void An_unlisted_folder_and_a_needless_exception_are_faults()
    {
        SourceTree tree = new("Sample",
            [("Low/A.cs", "namespace Sample.Low; class A;"), ("High/B.cs", "namespace Sample.High; class B;")]);
        FolderOrder stale = new("Low", "High") { Exceptions = { [new("Low/A.cs", "High/B.cs")] = "No longer so" } };

        Assert.Equal(["Folder High is not listed"], new FolderOrder("Low").FindFaults("Sample", tree));
        Assert.Equal(["Low/A.cs no longer needs its exception for High/B.cs"], stale.FindFaults("Sample", tree));
    }
}
