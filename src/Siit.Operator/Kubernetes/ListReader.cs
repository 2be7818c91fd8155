using System.Text.Json;

namespace Siit.Operator.Kubernetes;

/// <summary>
/// Reads a list from the API server an item at a time. Anyone who may write objects can make a page hundreds of megabytes
/// long, and this holds only the largest item of it.
/// </summary>
internal sealed class ListReader(Action<JsonElement> take)
{
    private JsonReaderState _state = new(new() { MaxDepth = Json.DeepestNesting });
    private JsonElement _metadata;
    private string? _field;

    /// <returns>The list's own metadata.</returns>
    /// <exception cref="JsonException">The list is broken or cut short.</exception>
    public async Task<JsonElement> ReadAsync(Stream body, CancellationToken cancellation)
    {
        var (buffer, filled) = (new byte[64 * 1024], 0);
        while (true)
        {
            var room = buffer.AsMemory(filled);
            filled += await body.ReadAtLeastAsync(room, room.Length, throwOnEndOfStream: false, cancellation);
            var isLast = filled < buffer.Length;
            var used = Consume(buffer.AsSpan(0, filled), isLast);
            if (isLast)
                return _metadata;

            buffer.AsSpan(used).CopyTo(buffer);
            filled -= used;
            if (used == 0)
                Array.Resize(ref buffer, 2 * buffer.Length);
        }
    }

    /// <returns>How many bytes are done with. An object that is not whole yet is left for the next call.</returns>
    private int Consume(ReadOnlySpan<byte> bytes, bool isLast)
    {
        Utf8JsonReader done = new(bytes, isLast, _state);
        for (var reader = done; reader.Read() && TryTake(ref reader);)
            done = reader;
        _state = done.CurrentState;
        return (int)done.BytesConsumed;
    }

    private bool TryTake(ref Utf8JsonReader reader)
    {
        if (reader is { TokenType: JsonTokenType.PropertyName, CurrentDepth: 1 })
            _field = reader.GetString();
        if (reader.TokenType != JsonTokenType.StartObject || reader.CurrentDepth == 0)
            return true;
        if (!JsonDocument.TryParseValue(ref reader, out var document))
            return false;

        using (document)
        {
            if (_field == "items")
                take(document.RootElement);
            else if (_field == "metadata")
                _metadata = document.RootElement.Clone();
        }

        return true;
    }
}
