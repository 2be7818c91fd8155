namespace Siit.TestKit.Relays;

/// <summary>YAML documents, to be joined with +.</summary>
public static class Manifest
{
    public static string Prefix(string name, params string[] spec) => Resource("TranslationPrefix", name, spec);

    public static string Mapping(string name, string ipv4, string ipv6, params string[] moreSpec) =>
        Resource("ExplicitAddressMapping", name, [$"ipv4: \"{ipv4}\"", $"ipv6: \"{ipv6}\"", .. moreSpec]);

    public static string Domain(string name, params string[] spec) => Resource("SixRdDomain", name, spec);

    /// <param name="spec">One "field: value" each.</param>
    public static string Resource(string kind, string name, params string[] spec) => $"""
        ---
        apiVersion: siit.dev/v1alpha1
        kind: {kind}
        metadata:
          name: {name}
        spec:{(spec.Length == 0 ? " {}" : string.Concat(spec.Select(line => $"\n  {line}")))}

        """;
}
