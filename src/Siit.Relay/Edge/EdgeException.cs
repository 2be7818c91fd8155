namespace Siit.Relay.Edge;

/// <summary>An Edge Relay cannot be made as it was asked for. It is an I/O error like the kernel's own refusals.</summary>
public sealed class EdgeException(string message) : IOException(message);
