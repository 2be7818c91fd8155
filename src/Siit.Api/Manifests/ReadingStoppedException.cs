namespace Siit.Api.Manifests;

/// <summary>Input has passed a limit, and no more of it is read. The error is already among the diagnostics.</summary>
internal sealed class ReadingStoppedException : Exception;
