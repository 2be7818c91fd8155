using System.Text;
using Siit.Api.Documents;
using Siit.Api.Manifests;

namespace Siit.Api.Importing;

/// <summary>The lines of tayga.conf and of its map file: a directive in either case, its arguments, and perhaps a comment.</summary>
internal sealed class TaygaFile(string file, Draft draft)
{
    private static readonly string[] SingleDirectives =
    [
        "tun-device", "ipv4-addr", "ipv6-addr", "prefix", "wkpf-strict", "dynamic-pool", "data-dir", "map-file",
        "strict-frag-hdr", "udp-cksum-mode", "offlink-mtu", "tun-up", "workers",
    ];

    private static readonly string[] RepeatedDirectives = ["map", "tun-ip", "tun-route", "log"];

    private readonly Dictionary<string, Setting> _single = [];
    private readonly List<Setting> _repeated = [];
    private int _directives;

    public void Read(ArraySegment<byte> text)
    {
        foreach (var line in LinesOf(file, text))
            ReadDirective(line);
        if (_single.TryGetValue("map-file", out var mapFile))
            ReadMapFile(mapFile);
        new TaygaSettings(draft, _single, _repeated.ToLookup(setting => setting.Key)).Apply();
    }

    private IEnumerable<Setting> LinesOf(string path, ArraySegment<byte> text)
    {
        for (int start = 0, number = 1, length; start < text.Count; start += length + 1, number++)
        {
            length = text.AsSpan(start).IndexOf((byte)'\n') is >= 0 and var end ? end : text.Count - start;
            if (length > Limits.LineBytes)
                draft.Stop(new(path, number, "", ""), $"this line has more than {Limits.LineBytes:N0} bytes");
            if (text.AsSpan(start, length).TrimStart(" \t"u8) is [] or [(byte)'#', ..])
                continue;

            var words = Encoding.UTF8.GetString(text.AsSpan(start, length))
                .Split(default(char[]), StringSplitOptions.RemoveEmptyEntries).TakeWhile(word => word[0] != '#').ToArray();
            if (words is [var directive, .. var arguments])
                yield return new(path, number, directive.ToLowerInvariant(), string.Join(' ', arguments));
        }
    }

    private void ReadDirective(Setting line)
    {
        if (line.Key == "map")
            ReadMap(line);
        else if (++_directives > Limits.Directives)
            draft.Stop(line, $"more than {Limits.Directives:N0} directives other than map");
        else if (!SingleDirectives.Contains(line.Key) && !RepeatedDirectives.Contains(line.Key))
            draft.Warn(line, $"unknown, and not imported{HintFor(line.Key)}");
        else if (line.Key != "log" && (line.Value.Length == 0 || line.Value.Contains(' ')))
            draft.Refuse(line, "takes one value");
        else if (RepeatedDirectives.Contains(line.Key))
            _repeated.Add(line);
        else if (!_single.TryAdd(line.Key, line))
            draft.Refuse(line, $"is given twice: also on line {_single[line.Key].Line}");
    }

    private static string HintFor(string key) =>
        Spelling.Closest(key, [.. SingleDirectives, .. RepeatedDirectives]) is { } meant ? $": did you mean {meant}?" : "";

    private void ReadMap(Setting line)
    {
        if (line.Value.Split(' ') is not [var ipv4, var ipv6])
        {
            draft.Refuse(line, "takes an IPv4 address or prefix, then an IPv6 one");
            return;
        }

        _repeated.Add(line with { Value = ipv4 });
        draft.Map(line with { Value = ipv4 }, line with { Value = ipv6 });
    }

    private void ReadMapFile(Setting directive)
    {
        // The last place is for files that were copied off the host together.
        var folder = Path.GetDirectoryName(file) ?? "";
        string[] places =
        [
            Path.Combine(_single.GetValueOrDefault("data-dir")?.Value ?? folder, directive.Value),
            Path.Combine(folder, directive.Value),
            Path.Combine(folder, Path.GetFileName(directive.Value)),
        ];
        var path = Array.Find(places, File.Exists) ?? places[0];
        if (path != places[0])
            draft.Warn(directive, $"there is no {places[0]}, so {path} is read");

        try
        {
            using var stream = TextFile.Open(path);
            foreach (var line in LinesOf(path, TextFile.Read(stream)))
            {
                // The text is not repeated: the configuration, not the user, chose this file.
                if (line.Key == "map")
                    ReadMap(line);
                else
                    draft.Refuse(line with { Key = "" }, "a map file holds only lines of the form: map IPV4 IPV6");
            }
        }
        catch (Exception error) when (TextFile.CauseOf(error) is { } cause)
        {
            draft.Refuse(directive, $"cannot read {path}: {cause}");
        }
    }
}
