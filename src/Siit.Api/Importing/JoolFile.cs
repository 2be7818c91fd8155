using System.Text.RegularExpressions;
using Siit.Api.Documents;
using Siit.Api.Manifests;
using Siit.Api.Rules;

namespace Siit.Api.Importing;

/// <summary>The JSON that <c>jool_siit file handle</c> takes. Its keys are read in either case.</summary>
internal sealed partial class JoolFile(string file, Draft draft)
{
    private const string IPv4Key = "ipv4 prefix";
    private const string IPv6Key = "ipv6 prefix";

    private static readonly string[] TopKeys = ["instance", "framework", "global", "eamt", "denylist4"];

    /// <exception cref="DocumentException">The text is not one JSON value.</exception>
    public void Read(ArraySegment<byte> text)
    {
        if (JsonTree.FindSyntaxError(text, firstLine: 1) is { } error)
            throw error;

        List<Node> documents = [];
        new JsonTree(text, firstLine: 1).Read(documents.Add);
        if (documents is not [var root])
            throw new DocumentException(documents.ElementAtOrDefault(1)?.Line ?? 0, "expected one JSON object: one instance");

        JoolGlobals globals = new(draft);
        foreach (var field in FieldsOf(root, ""))
            ReadSection(field, globals);
        globals.Finish();
    }

    private void ReadSection(Field section, JoolGlobals globals)
    {
        switch (section.Key)
        {
            case "instance" when ValueOf(section) is { } instance:
                var name = NotInName().Replace(instance.Value.ToLowerInvariant(), "-").Trim('-');
                draft.Name = KubernetesNames.FaultOfDnsLabel(name) is null ? name : draft.Name;
                break;
            case "framework" when ValueOf(section) is { } framework:
                if (draft.Choose(framework, ("netfilter", false), ("iptables", true)))
                    draft.Warn(framework, "the iptables rules that choose Jool's packets are not imported: a relay goes by routes");
                break;
            case "global":
                foreach (var field in FieldsOf(section.Value, section.Key).Where(field => !field.Value.IsNull))
                    ReadGlobal(field, globals);
                break;
            case "eamt":
                foreach (var entry in ItemsOf(section))
                    ReadMapping(entry);
                break;
            case "denylist4" or "blacklist4":
                foreach (var entry in ItemsOf(section).Select(e => ValueOf(new(e.Line, section.Key, e))).OfType<Setting>())
                    draft.Append("denyIPv4", entry);
                break;
            case "pool4" or "bib":
                draft.Warn(At(section), JoolGlobals.Stateful);
                break;
            case var key when !TopKeys.Contains(key):
                draft.Warn(At(section), $"unknown, and not imported: {Spelling.Hint(key, TopKeys)}");
                break;
        }
    }

    private void ReadGlobal(Field field, JoolGlobals globals)
    {
        if (field is { Key: "mtu-plateaus", Value: ListNode plateaus })
            globals.Read(At(field) with { Value = string.Join(',', plateaus.Items.Select(plateau => plateau.Text)) });
        else if (ValueOf(field) is { } setting)
            globals.Read(setting);
    }

    private void ReadMapping(Node entry)
    {
        var fields = FieldsOf(entry, "eamt");
        foreach (var unknown in fields.Where(field => field.Key is not (IPv4Key or IPv6Key)))
            draft.Refuse(At(unknown), $"unknown key: {Spelling.Hint(unknown.Key, [$"\"{IPv4Key}\"", $"\"{IPv6Key}\""])}");

        Setting? Side(string key)
        {
            if (fields.Find(field => field.Key == key) is { } side)
                return ValueOf(side);
            if (entry is ObjectNode)
                draft.Refuse(new(file, entry.Line, "eamt", ""), $"this entry has no \"{key}\"");
            return null;
        }

        if ((Side(IPv4Key), Side(IPv6Key)) is ({ } ipv4, { } ipv6))
            draft.Map(ipv4, ipv6);
    }

    /// <summary>Less the comments, which may repeat and hold anything.</summary>
    private List<Field> FieldsOf(Node node, string key)
    {
        if (node is not ObjectNode)
            draft.Refuse(new(file, node.Line, key, ""), $"expected an object, not {node.Description}");

        Dictionary<string, Field> fields = [];
        foreach (var field in ((node as ObjectNode)?.Fields ?? []).Select(f => f with { Key = f.Key.ToLowerInvariant() }))
        {
            if (field.Key != "comment" && !fields.TryAdd(field.Key, field))
                draft.Refuse(At(field), $"is given twice: also on line {fields[field.Key].Line}");
        }

        return [.. fields.Values];
    }

    private IReadOnlyList<Node> ItemsOf(Field field)
    {
        if (field.Value is not (ListNode or { IsNull: true }))
            draft.Refuse(At(field), $"expected a list, not {field.Value.Description}");
        return field.Value.Items;
    }

    private Setting? ValueOf(Field field)
    {
        if (field.Value.Text is not null)
            return At(field);

        draft.Refuse(At(field), $"expected one value, not {field.Value.Description}");
        return null;
    }

    private Setting At(Field field) => new(file, field.Line, field.Key, field.Value.Text ?? "");

    [GeneratedRegex("[^a-z0-9]+")]
    private static partial Regex NotInName();
}
