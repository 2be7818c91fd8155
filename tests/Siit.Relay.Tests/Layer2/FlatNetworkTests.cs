using System.Net.Sockets;
using Siit.TestKit;
using Siit.TestKit.Labs;
using Siit.TestKit.Processes;
using Siit.TestKit.Relays;
using Siit.TestKit.Routing;
using Siit.TestKit.Traffic;
using static Siit.TestKit.Labs.DataCentre;

namespace Siit.Relay.Tests.Layer2;

/// <summary>Three relays with the same manifests, on nodes with no IPv4 address, behind a router with no route to them.</summary>
public sealed class FlatNetworkTests : IDisposable
{
    private const string Lan = AnycastSite.Lan;

    private static readonly string[] Addresses = [.. Enumerable.Range(1, 3).Select(number => $"192.0.2.{number}")];

    private readonly AnycastSite site = new AnycastSite(nodes: 3).Flatten();
    private readonly string manifests;
    private readonly List<RelayProcess> relays;

    public FlatNetworkTests()
    {
        foreach (var node in site.Nodes)
            _ = new EchoServer(site.AddPod(node), AnycastSite.PodAddressOn(node));
        manifests = Manifest.Prefix("default", [$"prefix: {Prefix}", $"ipv4Pools: [{FlatNetwork.Pool}]", .. FlatNetwork.Spec]) +
            string.Concat(site.Nodes.Zip(Addresses, (node, address) => Manifest.Mapping(node.Name, address, AnycastSite.PodAddressOn(node))));
        relays = [.. site.Nodes.Select(node => RelayProcess.Start(node, manifests))];
        WaitForMembers(3, relays);
        Wait.Until(() => site.Nodes.All(node => node.Sh($"ip -6 route show {Prefix} dev {Lan}") != ""), "the routes through fellows");
    }

    public void Dispose() => site.Dispose();

    [Fact]
    public void One_relay_answers_for_each_address_in_use_and_every_pod_can_reply()
    {
        Array.ForEach(Addresses, address => site.Client.ConnectTcp(address).Echo(100_000));

        Assert.All(Addresses, address => Assert.Single(site.Router.WhoAnswers(Lan, address)));
        Assert.Empty(site.Router.WhoAnswers(Lan, "192.0.2.4"));
        Assert.Equal(3, relays.Sum(relay => relay.Scrape().Sum("siit_layer2_addresses", ("link", Lan))));
        Assert.All(site.Nodes, node => Assert.Equal("", node.Sh("ip -4 address show scope global")));
    }

    [Theory]
    [InlineData(Signal.Kill)]
    [InlineData(Signal.User2)]
    public void Another_relay_takes_over_and_no_connection_is_reset(Signal signal)
    {
        var connections = Addresses.Select(address => site.Client.ConnectTcp(address)).ToList();
        var owner = OwnerOf(Addresses[0]);

        relays[owner].Stop(signal);

        Wait.Until(() => OwnerOf(Addresses[0]) != owner, "the router to hear of the new owner");
        connections.ForEach(connection => connection.Echo(100_000));
        Assert.DoesNotContain(site.Nodes[owner].MacOn(Lan), site.Router.WhoAnswers(Lan, Addresses[0]));
    }

    [Fact]
    public void A_cut_link_moves_its_addresses_and_they_move_back()
    {
        var connections = Addresses.Select(address => site.Client.ConnectTcp(address)).ToList();
        var owner = OwnerOf(Addresses[0]);

        site.Cut(site.Nodes[owner]);
        Wait.Until(() => OwnerOf(Addresses[0]) != owner, "the router to hear of the new owner");
        connections.Where((_, index) => index != owner).ToList().ForEach(connection => connection.Echo());

        site.Mend(site.Nodes[owner]);
        Wait.Until(() => OwnerOf(Addresses[0]) == owner, "the router to hear of the old owner");
        connections.ForEach(connection => connection.Echo());
    }

    [Fact]
    public void In_a_partition_all_answer_and_after_it_only_the_one_that_the_router_knows()
    {
        Array.ForEach(Addresses, address => site.Client.ConnectTcp(address).Echo());
        using (site.Partition([.. site.Nodes]))
        {
            WaitForMembers(1, relays);
            Assert.Equal(3, site.Router.WhoAnswers(Lan, Addresses[0]).Count);
        }

        AssertRouterKnowsTheOnlyOwners();
    }

    [Fact]
    public void A_relay_that_was_paused_announces_again_although_it_missed_nobody()
    {
        Array.ForEach(Addresses, address => site.Client.ConnectTcp(address).Echo());
        var owner = OwnerOf(Addresses[0]);

        relays[owner].Process.Send(Signal.Stop);
        Wait.Until(() => OwnerOf(Addresses[0]) != owner, "the router to hear of the new owner");
        relays[owner].Process.Send(Signal.Continue);

        Wait.Until(() => OwnerOf(Addresses[0]) == owner, "the router to hear of the old owner");
    }

    [Fact]
    public void No_relay_answers_for_an_address_that_a_fellow_s_host_holds()
    {
        site.Client.ConnectTcp(Addresses[0]).Echo();
        var holder = site.Nodes[(OwnerOf(Addresses[0]) + 1) % 3];

        holder.AddAddress(Lan, $"{Addresses[0]}/24");

        Wait.Until(() => relays.Sum(relay => relay.Scrape().Sum("siit_layer2_addresses")) == 2, "the owner to give the address up");
        Assert.Equal([holder.MacOn(Lan)], site.Router.WhoAnswers(Lan, Addresses[0]));
    }

    [Theory]
    [InlineData("0")]
    [InlineData("1")]
    public void A_node_s_own_programs_still_find_no_IPv4_and_a_clean_stop_leaves_no_route(string routeLocalnet)
    {
        var node = site.Nodes[0];
        node.SetSysctl("net/ipv4/conf/all/route_localnet", routeLocalnet);
        _ = new EchoServer(site.Client, ClientIPv4);

        var failure = Assert.ThrowsAny<SocketException>(() => node.ConnectTcp(ClientIPv4));
        Assert.Contains(failure.SocketErrorCode, (SocketError[])[SocketError.InvalidArgument, SocketError.ConnectionRefused]);

        relays[0].Stop();
        Assert.Equal("", node.Sh("ip -4 route show table all proto 77; ip -6 route show table all proto 77; nft list tables"));
    }

    [Fact]
    public void Cleanup_removes_the_routes_and_rules_of_a_killed_relay_and_nobody_else_s()
    {
        var node = site.Nodes[0];
        node.Sh("nft add table inet siit-firewall");
        relays[0].Stop(Signal.Kill);

        node.Run(Product.Siit, "cleanup", "--bpffs-folder", Path.Join(site.Folder, "bpf")).Checked();

        node.Sh("nft delete table inet siit-firewall");
        Assert.Equal("", node.Sh("ip -4 route show table all proto 77; ip -6 route show table all proto 77; nft list tables"));
    }

    private static void WaitForMembers(int count, IEnumerable<RelayProcess> relays) =>
        Wait.Until(() => relays.All(relay => relay.Scrape().Sum("siit_layer2_members") == count), $"{count} members");

    private void AssertRouterKnowsTheOnlyOwners()
    {
        WaitForMembers(3, relays);
        var known = Addresses.Select(address => site.Router.NeighbourOf(address));
        var owners = Addresses.Select(address => Assert.Single(site.Router.WhoAnswers(Lan, address))).ToList();
        Wait.Until(() => known.SequenceEqual(owners), "the router to know the owners");
    }

    private int OwnerOf(string address) => site.Nodes.Select(node => node.MacOn(Lan)).ToList().IndexOf(site.Router.NeighbourOf(address));
}
