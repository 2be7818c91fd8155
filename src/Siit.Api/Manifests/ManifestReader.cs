using Siit.Api.Documents;
using Siit.Api.Resources;

namespace Siit.Api.Manifests;

/// <summary>Finds our resources among the documents and lists of one file, and hands each to the reader of its kind.</summary>
internal sealed class ManifestReader(string file, IReadOnlyDictionary<string, Action<Manifest>> kinds, DiagnosticList diagnostics)
{
    private const string ListSuffix = "List";

    private int _resources;

    /// <summary>Whether something that may have been a resource of ours could not be read.</summary>
    public bool HasLostDocuments { get; private set; }

    /// <exception cref="ReadingStoppedException">A limit is passed.</exception>
    public void Read(ArraySegment<byte> text) =>
        new DocumentStream(document => ReadResource(document), TakeItem, error => Lose(error.Line, "", error.Message)).Read(text);

    // kubectl writes a list's kind after its items, so an item without a kind of its own has to wait for it.
    private bool TakeItem(Node item)
    {
        if (item["kind"] is null || item["apiVersion"] is null)
            return false;

        ReadResource(item);
        return true;
    }

    private void ReadResource(Node node, string? listVersion = null, string? listKind = null)
    {
        diagnostics.StopIfFull(file, node.Line);
        if (++_resources > Limits.Resources)
            diagnostics.Stop(file, node.Line, $"more than {Limits.Resources:N0} resources in one file");
        if (node.IsNull)
            return;
        if (node is not ObjectNode { Fields: var fields })
        {
            Lose(node.Line, "", $"expected a resource with apiVersion and kind, not {node.Description}");
            return;
        }

        // Checked for other kinds too: one of ours may be hiding in the second half.
        if (fields.Where(field => field.Key == "kind").Skip(1).FirstOrDefault() is { } second)
        {
            Lose(second.Line, "kind", "is given twice: is a line of --- missing between two resources?");
            return;
        }

        var (version, kind) = (node["apiVersion"]?.Text ?? listVersion, node["kind"]?.Text ?? listKind);
        if (string.IsNullOrEmpty(kind))
            Lose(node.Line, "kind", "is required");
        else if (kind.EndsWith(ListSuffix, StringComparison.Ordinal) && IsList(node, kind))
            ReadItems(node, version, kind[..^ListSuffix.Length]);
        else if (IsMeantForUs(version, kind))
            ReadOurs(node, version, kind);
    }

    private bool IsList(Node node, string kind) =>
        node[DocumentStream.ItemsKey] is not null || kind == ListSuffix || kinds.ContainsKey(kind[..^ListSuffix.Length]);

    private void ReadItems(Node list, string? version, string kind)
    {
        var items = list[DocumentStream.ItemsKey];
        if (items is not (null or ListNode))
            Lose(items.Line, DocumentStream.ItemsKey, $"must be a list, not {items.Description}");
        else if (items is null && ((ObjectNode)list).Fields.Find(f => f.Value is ListNode) is { } misspelt)
            Lose(misspelt.Line, misspelt.Key, $"unknown field: did you mean {DocumentStream.ItemsKey}?");

        foreach (var item in items?.Items ?? [])
            ReadResource(item, version, kind);
    }

    // A slip in either the group or the kind must not turn a mapping into something that is skipped.
    private bool IsMeantForUs(string? version, string kind) =>
        kinds.Keys.Contains(kind, StringComparer.OrdinalIgnoreCase) ||
        ApiGroup.Name.Equals(version?.Split('/')[0], StringComparison.OrdinalIgnoreCase);

    private void ReadOurs(Node node, string? version, string kind)
    {
        if (version != ApiGroup.ApiVersion)
        {
            var found = version is null ? "" : $", not \"{version}\"";
            diagnostics.Error(file, node.LineOf("apiVersion"), "apiVersion", $"must be {ApiGroup.ApiVersion}{found}");
        }

        if (node.FlatLength() > Limits.ResourceCharacters)
            Lose(node.Line, "", $"written out field by field this is over {Limits.ResourceCharacters >> 20} MiB, which is the limit");
        else if (kinds.TryGetValue(kind, out var read))
            read(new(file, node, diagnostics));
        else if (kind is not (ApiGroup.ReportKind or ApiGroup.BlockKind))
            Lose(node.LineOf("kind"), "kind", $"{ApiGroup.Name} has no kind \"{kind}\": {Spelling.Hint(kind, kinds.Keys)}");
    }

    private void Lose(int line, string field, string cause)
    {
        HasLostDocuments = true;
        diagnostics.StopIfFull(file, line);
        diagnostics.Error(file, line, field, cause);
    }
}
