using System.Text.Json.Serialization.Metadata;
using Siit.Api.Documents;
using Siit.Api.Rules;

namespace Siit.Api.Manifests;

/// <summary>One resource of ours as it stands in a file. It lives only while that resource is being read.</summary>
internal sealed class Manifest(string file, Node root, DiagnosticList diagnostics)
{
    private static readonly string[] TopFields = ["apiVersion", "kind", "metadata", "spec", "status"];

    private static readonly string[] MetadataFields =
    [
        "name", "namespace", "labels", "annotations", "uid", "resourceVersion", "generation", "creationTimestamp", "finalizers",
        "deletionTimestamp", "deletionGracePeriodSeconds", "ownerReferences", "managedFields", "generateName", "selfLink",
    ];

    private readonly HashSet<string> _unreadFields = [];

    public string File => file;

    public Node Root => root;

    public bool HasUnreadFields => _unreadFields.Count > 0;

    /// <summary>Checks all but the spec, and returns "namespace/name" or the name alone. Null if there is no name.</summary>
    public string? ReadName(bool isNamespaced)
    {
        CheckSyntax(root, "");
        CheckFields(root, "", TopFields);
        CheckFields(root["metadata"], "metadata.", MetadataFields);
        if (root["metadata"]?["name"] is null)
            Refuse(root.LineOf("metadata.name"), "metadata.name", "is required");

        var name = ReadMetadata("name", KubernetesNames.FaultOfName);
        var space = isNamespaced ? ReadMetadata("namespace", s => s == "" ? null : KubernetesNames.FaultOfDnsLabel(s)) : null;
        return name is null || string.IsNullOrEmpty(space) ? name : $"{space}/{name}";
    }

    /// <summary>For the kinds that have relays, whose pods carry the name in a label.</summary>
    public void CheckNameFitsLabel(string kind, string name)
    {
        if (name.Length > PrefixRules.MaxNameLength)
        {
            Refuse(root.LineOf("metadata.name"), "metadata.name",
                $"a {kind}'s name has at most {PrefixRules.MaxNameLength} characters, since it stands in labels");
        }
    }

    /// <summary>The spec, less the fields that are refused.</summary>
    public T ReadSpec<T>(JsonTypeInfo<T> type) where T : new() =>
        root["spec"] is { } spec ? SpecBinder.Bind(this, spec, type) ?? new() : new();

    /// <summary>Reports a verdict, less the faults that only follow from a field that could not be read.</summary>
    public void Report(Verdict verdict)
    {
        if (HasUnreadFields)
            verdict = verdict with { Faults = [.. verdict.Faults.Where(fault => !_unreadFields.Contains(fault.Field))] };
        diagnostics.Report(verdict, file, field => root.LineOf(field));
    }

    public void Refuse(int line, string field, string cause) => diagnostics.Error(file, line, field, cause);

    public void Warn(int line, string field, string cause) => diagnostics.Warn(file, line, field, cause);

    /// <summary>Refuses a field that the rules will see as absent.</summary>
    public void RefuseUnread(int line, string field, string cause)
    {
        Refuse(line, field, cause);
        _unreadFields.Add(field);
        _unreadFields.Add(field[..Math.Max(field.LastIndexOf('.'), 0)]);
    }

    /// <summary>The text of a value. What kubectl would take for a number or a boolean is read with a warning.</summary>
    public string? ReadText(Node node, string field)
    {
        if (node is not Scalar)
            RefuseUnread(node.Line, field, $"must be text, not {node.Description}");
        else if (node is Scalar { Kind: ScalarKind.Boolean or ScalarKind.Number })
            Warn(node.Line, field, $"kubectl does not read {node.Text} as text: write it in quotes");
        return node.Text;
    }

    private string? ReadMetadata(string key, Func<string, string?> faultOf)
    {
        if (root["metadata"]?[key] is not { } node || ReadText(node, $"metadata.{key}") is not { } text)
            return null;
        if (faultOf(text) is { } fault)
            Refuse(node.Line, $"metadata.{key}", fault);
        return text;
    }

    private void CheckFields(Node? node, string path, string[] known)
    {
        foreach (var field in ((node as ObjectNode)?.Fields ?? []).Where(field => !known.Contains(field.Key)))
            Refuse(field.Line, path + field.Key, $"unknown field: {Spelling.Hint(field.Key, known)}");
    }

    /// <summary>What kubectl would stumble on, in fields that we read or not.</summary>
    private void CheckSyntax(Node node, string path)
    {
        if (node is Scalar { IsQuoted: false, Value: [.., ':', ':'] })
            Refuse(node.Line, path, $"YAML takes a final colon for the end of a key, so quote the address: \"{node.Text}\"");

        foreach (var (index, item) in node.Items.Index())
            CheckSyntax(item, $"{path}[{index}]");

        if (node is not ObjectNode { Fields: var fields })
            return;

        Dictionary<string, int> lines = [];
        foreach (var (line, key, value) in fields)
        {
            var field = path.Length == 0 ? key : $"{path}.{key}";
            if (!lines.TryAdd(key, line))
                Refuse(line, field, $"is given twice: also on line {lines[key]}");
            CheckSyntax(value, field);
        }
    }
}
