namespace Siit.Api.Documents;

/// <summary>Text that cannot be read any further. The line is zero where the fault is the whole file's.</summary>
internal sealed class DocumentException(int line, string message) : Exception(message)
{
    public int Line => line;
}
