namespace Siit.Translation.Tables;

/// <summary>spec.announce.layer2, parsed and valid.</summary>
/// <param name="Interfaces">Empty for each link whose subnet, or gateway, fits.</param>
internal sealed record Layer2Settings(IReadOnlyList<string> Interfaces);
