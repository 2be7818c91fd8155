using System.Buffers;
using System.Text;
using System.Text.Encodings.Web;
using System.Text.Json;
using Siit.Api;
using Siit.Api.Manifests;

namespace Siit.Cli.CommandLine;

/// <summary>Where a command reads and writes: results to <see cref="Out"/>, messages to <see cref="Error"/>.</summary>
internal sealed record Terminal(TextWriter Out, TextWriter Error, Func<Stream> OpenInput)
{
    // The default escapes quotes and plus signs for the sake of HTML.
    private static readonly JsonWriterOptions JsonOptions =
        new() { Indented = true, Encoder = JavaScriptEncoder.UnsafeRelaxedJsonEscaping };

    public void Complain(string message) => Error.WriteLine($"siit: {PlainText.Of(message)}");

    public void Report(IEnumerable<Diagnostic> diagnostics)
    {
        foreach (var diagnostic in diagnostics)
            Error.WriteLine(diagnostic);
    }

    public void WriteJson(Action<Utf8JsonWriter> write)
    {
        ArrayBufferWriter<byte> buffer = new();
        using (Utf8JsonWriter json = new(buffer, JsonOptions))
            write(json);
        Out.WriteLine(Encoding.UTF8.GetString(buffer.WrittenSpan));
    }
}
