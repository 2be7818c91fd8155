using System.Text;
using Siit.Cli.Answers;

namespace Siit.Fuzz.Targets;

/// <summary>An address with a port, as siit map and siit status take it. What is read must be read alike once written again.</summary>
internal sealed class EndpointTarget : ITarget
{
    public IEnumerable<byte[]> Seeds =>
        "192.0.2.80 192.0.2.80:80 2001:db8::1 [2001:db8::1]:8080 [::ffff:192.0.2.1]:1".Split(' ').Select(Encoding.UTF8.GetBytes);

    public void Run(byte[] input)
    {
        if (!Endpoint.TryParse(Encoding.UTF8.GetString(input), out var endpoint, out _))
            return;

        Promise.Holds(endpoint.IPv4 is null != endpoint.IPv6 is null);
        Promise.Holds(Endpoint.Parse(endpoint.WithPort(endpoint.Address)) == endpoint);
    }
}
