using System.Buffers;
using System.Text;
using System.Text.Encodings.Web;
using System.Text.Json;
using Siit.Cli.CommandLine;
using Siit.Translation.Packets;

namespace Siit.Cli.Replay;

/// <summary>Prints each verdict as it comes, on a line of its own, and at the end the totals with a cure for each drop.</summary>
internal sealed class ReplayReport(Terminal terminal, bool asJson, bool namesPrefix)
{
    private readonly SortedDictionary<DropReason, long> _drops = [];
    private long _frames, _translated, _answered;

    public void Add(FrameVerdict verdict)
    {
        if (asJson)
            terminal.Out.Write($"{(_frames == 0 ? '[' : ',')}\n{JsonOf(verdict)}");
        else
            terminal.Out.WriteLine(LineOf(verdict));

        _frames++;
        _translated += verdict.Outcome == FrameVerdict.Translated ? 1 : 0;
        _answered += verdict.Outcome == FrameVerdict.Answered ? 1 : 0;
        if (verdict.Outcome == FrameVerdict.Dropped)
            _drops[verdict.Drop] = _drops.GetValueOrDefault(verdict.Drop) + 1;
    }

    public void Finish()
    {
        if (asJson)
            terminal.Out.WriteLine(_frames == 0 ? "[]" : "\n]");

        var dropped = _drops.Values.Sum();
        var skipped = _frames - _translated - _answered - dropped;
        var answered = _answered == 0 ? "" : $", {_answered} answered";
        terminal.Error.WriteLine($"{_translated} translated, {dropped} dropped, {skipped} skipped{answered}");
        foreach (var (reason, count) in _drops)
            terminal.Error.WriteLine($"  {count} {reason.Text().Name}: {reason.Text().Cure}");
    }

    private string LineOf(FrameVerdict verdict)
    {
        var story = verdict.Outcome switch
        {
            FrameVerdict.Translated or FrameVerdict.Answered => $"{verdict.Packet}  =>  {verdict.Translation}",
            FrameVerdict.Dropped => $"{verdict.Packet}  {verdict.Drop.Text().Name}: {verdict.Cause}",
            _ => $"{verdict.Packet}  {verdict.Cause}".TrimStart(),
        };
        string?[] notes =
        [
            verdict.PacketsOut > 1 ? $"{verdict.PacketsOut} fragments" : null,
            verdict.WasHeld ? "waited for its first fragment" : null,
            verdict.Mapping is { } mapping ? $"mapping {mapping}" : null,
            verdict is { IsRouted: false, TranslationPrefix: not null } ? "no route leads it to the relay" : null,
            verdict.Answer is { } answer ? $"answered with ICMP type {answer.Type} code {answer.Code}" : null,
            namesPrefix && verdict.TranslationPrefix is { } name ? $"TranslationPrefix {name}" : null,
        ];
        var noted = string.Join("; ", notes.OfType<string>());
        return $"{verdict.Number}  {verdict.Outcome,-10}  {story}{(noted.Length > 0 ? $"  [{noted}]" : "")}";
    }

    private static string JsonOf(FrameVerdict verdict)
    {
        ArrayBufferWriter<byte> buffer = new();
        using (Utf8JsonWriter json = new(buffer, new() { Encoder = JavaScriptEncoder.UnsafeRelaxedJsonEscaping }))
        {
            json.WriteStartObject();
            json.WriteNumber("frame", verdict.Number);
            json.WriteString("verdict", verdict.Outcome);
            json.WriteString("packet", verdict.Packet);
            json.WriteString("translation", verdict.Translation);
            json.WriteNumber("packetsOut", verdict.PacketsOut);
            json.WriteString("translationPrefix", verdict.TranslationPrefix);
            json.WriteString("mapping", verdict.Mapping);
            json.WriteBoolean("routed", verdict.IsRouted);
            json.WriteBoolean("held", verdict.WasHeld);
            json.WriteString("reason", verdict.Drop == DropReason.None ? null : verdict.Drop.Text().Name);
            json.WriteString("cause", verdict.Cause);
            if (verdict.Answer is { } answer)
            {
                json.WriteStartObject("answer");
                json.WriteNumber("type", answer.Type);
                json.WriteNumber("code", answer.Code);
                json.WriteEndObject();
            }

            json.WriteEndObject();
        }

        return Encoding.UTF8.GetString(buffer.WrittenSpan);
    }
}
