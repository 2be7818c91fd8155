namespace Siit.Translation.Wire;

/// <summary>The two addresses of one header.</summary>
public readonly record struct Endpoints<T>(T Source, T Destination) where T : struct;
