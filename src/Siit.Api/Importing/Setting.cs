namespace Siit.Api.Importing;

/// <summary>One value of an imported file, and where it stands.</summary>
internal sealed record Setting(string File, int Line, string Key, string Value);
