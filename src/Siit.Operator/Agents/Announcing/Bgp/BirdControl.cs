using System.Net.Sockets;
using System.Text;

namespace Siit.Operator.Agents.Announcing.Bgp;

/// <summary>A connection to BIRD's control socket, in the protocol that birdc speaks.</summary>
internal sealed class BirdControl : IDisposable
{
    private readonly Socket _socket = new(AddressFamily.Unix, SocketType.Stream, ProtocolType.Unspecified);
    private StreamReader? _replies;

    public async Task ConnectAsync(string path, CancellationToken cancellation)
    {
        await _socket.ConnectAsync(new UnixDomainSocketEndPoint(path), cancellation);
        _replies = new(new NetworkStream(_socket));
        await ReadReplyAsync(cancellation);
    }

    /// <returns>The lines of the reply, without their codes.</returns>
    /// <exception cref="IOException">BIRD has gone, or refuses the command.</exception>
    public async Task<IReadOnlyList<string>> SendAsync(string command, CancellationToken cancellation)
    {
        await _socket.SendAsync(Encoding.UTF8.GetBytes(command + '\n'), cancellation);
        return await ReadReplyAsync(cancellation);
    }

    public void Dispose()
    {
        _replies?.Dispose();
        _socket.Dispose();
    }

    // A line starts with four digits and '-', or with a space if its code is as before. The last has four digits and a space.
    private async Task<IReadOnlyList<string>> ReadReplyAsync(CancellationToken cancellation)
    {
        const int CodeLength = 5;
        List<string> lines = [];
        while (await _replies!.ReadLineAsync(cancellation) is { } line)
        {
            var hasCode = line is [>= '0' and <= '9', _, _, _, _, ..];
            lines.Add(line[Math.Min(hasCode ? CodeLength : 1, line.Length)..]);
            if (hasCode && line[CodeLength - 1] == ' ')
                return line[0] is '8' or '9' ? throw new IOException(lines[^1]) : lines;
        }

        throw new IOException("it closed the connection");
    }
}
