using System.Text;
using System.Text.Unicode;

namespace Siit.Api.Documents;

/// <summary>The one place where bytes become text: whatever saved them, the result is UTF-8 with line feeds.</summary>
internal static class TextFile
{
    private const int MaxBytes = Limits.FileMebibytes << 20;
    private const byte DosEndOfFile = 0x1A;

    public static FileStream Open(string path) =>
        path.Length == 0 || path.Contains('\0') ? throw new FileNotFoundException()
        : Directory.Exists(path) ? throw new IOException("this is a folder, not a file")
        : new(path, FileMode.Open, FileAccess.Read, FileShare.ReadWrite | FileShare.Delete, bufferSize: 0);

    /// <exception cref="DocumentException">The file is too large, or is not text.</exception>
    public static ArraySegment<byte> Read(Stream stream)
    {
        var bytes = ReadBounded(stream);
        if ((WideEncodingOf(bytes) ?? (Utf8.IsValid(bytes) ? null : Encoding.UTF8)) is { } encoding)
        {
            // Every value that matters is ASCII, so a legacy code page can only spoil comments or show up in an error.
            bytes = Encoding.Convert(encoding, Encoding.UTF8, bytes.Array!, bytes.Offset, bytes.Count);
        }

        if (bytes.AsSpan().Contains((byte)0))
            throw new DocumentException(0, "this is not a text file");
        return bytes[..Normalize(bytes.AsSpan().TrimEnd(DosEndOfFile))];
    }

    /// <summary>Why a file could not be read, or null if the exception is about something else.</summary>
    public static string? CauseOf(Exception exception) => exception switch
    {
        FileNotFoundException or DirectoryNotFoundException => "no such file or folder",
        UnauthorizedAccessException => "permission denied",
        IOException or DocumentException => exception.Message,
        _ => null,
    };

    private static ArraySegment<byte> ReadBounded(Stream stream)
    {
        var length = stream.CanSeek ? stream.Length : 0;
        using MemoryStream all = new(length <= MaxBytes ? (int)length : throw TooLarge());
        Span<byte> block = stackalloc byte[16 * 1024];
        while (stream.Read(block) is > 0 and var count)
            all.Write(all.Length + count <= MaxBytes ? block[..count] : throw TooLarge());
        return new(all.GetBuffer(), 0, (int)all.Length);
    }

    private static DocumentException TooLarge() => new(0, $"larger than {Limits.FileMebibytes} MiB, which is the limit");

    // YAML 1.2 §5.2: a byte-order mark, or the zeros of a first character that is ASCII.
    private static Encoding? WideEncodingOf(ReadOnlySpan<byte> bytes) => bytes switch
    {
        [0, 0, 0xFE, 0xFF, ..] or [0, 0, 0, not 0, ..] => new UTF32Encoding(bigEndian: true, byteOrderMark: false),
        [0xFF, 0xFE, 0, 0, ..] or [not 0, 0, 0, 0, ..] => Encoding.UTF32,
        [0xFE, 0xFF, ..] or [0, not 0, ..] => Encoding.BigEndianUnicode,
        [0xFF, 0xFE, ..] or [not 0, 0, ..] => Encoding.Unicode,
        _ => null,
    };

    /// <summary>Works in place and returns the new length. Joined files have byte-order marks in the middle too.</summary>
    private static int Normalize(Span<byte> text)
    {
        var length = text.IndexOfAny((byte)'\r', (byte)0xEF) is >= 0 and var first ? first : text.Length;
        for (var next = length; next < text.Length; next++)
        {
            if (text[next..] is [0xEF, 0xBB, 0xBF, ..])
                next += 2;
            else if (text[next..] is not [(byte)'\r', (byte)'\n', ..])
                text[length++] = text[next] == '\r' ? (byte)'\n' : text[next];
        }

        return length;
    }
}
