using System.Text;
using Siit.Api.Manifests;
using Siit.Relay.Border;
using Siit.TestKit.Labs;
using Siit.TestKit.Relays;

namespace Siit.Fuzz.Targets;

/// <summary>A file of manifests. What loads must give routes, and messages must be single lines.</summary>
internal sealed class ManifestTarget : ITarget
{
    public IEnumerable<byte[]> Seeds => new[]
    {
        DataCentre.Manifests("denyIPv4: &a [10.0.0.0/8]", "translatableIPv4: *a", "hairpinning: Simple", "lowestIPv6Mtu: 1500"),
        TestKit.Relays.Manifest.Resource("SixRdDomain", "a", "prefix: 2001:db8::/32", "ipv4Prefix: 10.0.0.0/8", "borderRelayAddress: 10.0.0.1"),
        """
        {"kind": "List", "items": [{"apiVersion": "siit.dev/v1alpha1", "kind": "TranslationPrefix", "metadata": {"name": "a"},
          "spec": {"allowOverlap": true, "namespaceSelector": {"matchLabels": {"a": "b"}}}}]}
        """,
        DataCentre.Manifests("services: {balancing: Relay}") + TestKit.Relays.Manifest.Resource(
            "ExplicitAddressMapping", "pool", "ipv4: 192.0.2.80", "backends: [2001:db8:12:34::1, 2001:db8:12:34::2]",
            "ports: [{port: 80, targetPort: 8080}, {protocol: UDP, port: 53}]", "sourceRanges: [203.0.113.0/24]",
            "sessionAffinity: ClientIP"),
        DataCentre.Manifests() + TestKit.Relays.Manifest.Resource("ExplicitAddressMapping", "service", "serviceRef: {name: a}") + """
        status:
          {ipv4: 192.0.2.80, sessionAffinity: ClientIP, ports: [{protocol: TCP, port: 80, backends:
            [{address: 2001:db8::1, port: 80, state: Ready}, {address: 2001:db8::2, port: 81, state: Terminating}]}]}
        """,
        DataCentre.Manifests() + TestKit.Relays.Manifest.Resource("ExplicitAddressMapping", "pod", "podSelector: {}") + """
        status: {ipv4: 192.0.2.9, restrictedIPv6: 2001:db8::9, sourceRanges: [203.0.113.0/24], previous: {ipv6: 2001:db8::8}}
        """,
    }.Select(Encoding.UTF8.GetBytes);

    public static ManifestSet Load(byte[] input) => new ManifestSource(["-"], () => new MemoryStream(input)).Load();

    public void Run(byte[] input)
    {
        var manifests = Load(input);
        Promise.Holds(!manifests.Errors.Concat(manifests.Warnings).Any(message => message.ToString().Any(char.IsControl)));
        foreach (var table in manifests.Tables)
            _ = new BorderPlan(table).Routes.ToList();
    }
}
