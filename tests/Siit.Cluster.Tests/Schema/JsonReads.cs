using Microsoft.CodeAnalysis;
using Microsoft.CodeAnalysis.CSharp;
using Microsoft.CodeAnalysis.CSharp.Syntax;

namespace Siit.Cluster.Tests.Schema;

/// <param name="Path">A definition's name, then field names, "[]" for an array's items and "*" for a map's key.</param>
/// <param name="Type">The OpenAPI type that the caller expects, or null for any.</param>
internal sealed record JsonRead(string File, string Path, string? Type);

/// <summary>Finds the paths that the operator passes to Json.At and its siblings. It reads source, so no branch is missed.</summary>
internal static class JsonReads
{
    private const string Mapping = "ExplicitAddressMapping";

    private static readonly Dictionary<string, string?> TypeByReader = new()
    {
        ["At"] = null,
        ["Text"] = "string",
        ["Number"] = "integer",
        ["IsTrue"] = "boolean",
        ["Items"] = "array",
        ["Read"] = "object",
    };

    /// <summary>What an expression in a file holds, where that cannot be traced within its method.</summary>
    private static readonly Dictionary<string, string[]> Roots = new()
    {
        ["ApiClient JsonElement.Parse(body)"] = ["Status"],
        ["CallerList item"] = ["ConfigMap"],
        ["DaemonSetResource item"] = ["DaemonSet"],
        ["DomainResource item"] = ["SixRdDomain"],
        ["EdgeMapping item"] = [Mapping],
        ["EdgePod item"] = ["Pod"],
        ["Informer change"] = ["WatchEvent"],
        ["Informer item"] = ["Status"],
        ["Informer page"] = ["ListMeta"],
        ["Json item"] = ["Pod"],
        ["LastStatus item"] = ["TranslationPrefix", "SixRdDomain", Mapping],
        ["LeaderElection lease"] = ["Lease"],
        ["LiveMapping item"] = [Mapping],
        ["LivePrefix item"] = ["TranslationPrefix"],
        ["MappingResource item"] = [Mapping],
        ["NodeResource item"] = ["Node"],
        ["NodeResource taint"] = ["Node spec taints []"],
        ["PodResource item"] = ["Pod"],
        ["BlockResource item"] = ["AddressBlock"],
        ["PrefixResource item"] = ["TranslationPrefix"],
        ["RelayReport item"] = ["RelayReport"],
        ["SchedulingTerms daemonSet"] = ["DaemonSet"],
        ["SchedulingTerms node"] = ["Node"],
        ["SchedulingTerms taint"] = ["Node spec taints []"],
        ["SchedulingTerms toleration"] = ["DaemonSet spec template spec tolerations []"],
        ["ServiceResource item"] = ["Service"],
        ["ServiceResource owner"] = ["Service spec", "EndpointSlice"],
        ["SliceResource item"] = ["EndpointSlice"],
        ["SpeakerNode item"] = ["Node"],
        ["UnknownNames item"] = ["Pod"],
        ["WatchedPod item"] = ["Pod"],
    };

    /// <param name="file">The file's name, without folder or extension.</param>
    public static IEnumerable<JsonRead> In(string file, string source) =>
        from call in CSharpSyntaxTree.ParseText(source).GetRoot().DescendantNodes().OfType<InvocationExpressionSyntax>()
        let reader = ReaderOf(call)
        where reader is not null && (file, ReceiverOf(call).ToString()) is not ("Json", "element")
        from path in PathsReadBy(file, call)
        select new JsonRead(file, path, TypeByReader[reader]);

    private static string? ReaderOf(InvocationExpressionSyntax call) => call.Expression switch
    {
        // Other types have methods of these names: Read without a type argument, and IsTrue on a list of conditions.
        MemberAccessExpressionSyntax { Name: IdentifierNameSyntax { Identifier.Text: "Read" } } => null,
        MemberAccessExpressionSyntax { Name.Identifier.Text: "IsTrue", Expression: var receiver }
            when receiver.ToString().EndsWith("conditions", StringComparison.OrdinalIgnoreCase) => null,
        MemberAccessExpressionSyntax { Name.Identifier.Text: var name } when TypeByReader.ContainsKey(name) => name,
        _ => null,
    };

    private static ExpressionSyntax ReceiverOf(InvocationExpressionSyntax call) =>
        ((MemberAccessExpressionSyntax)call.Expression).Expression;

    private static IEnumerable<string> PathsReadBy(string file, InvocationExpressionSyntax call)
    {
        var steps = call.ArgumentList.Arguments
            .Select(argument => argument.Expression is LiteralExpressionSyntax literal ? literal.Token.ValueText : "*");
        return PathsOf(file, ReceiverOf(call)).Select(start => string.Join(' ', steps.Prepend(start)));
    }

    /// <summary>Where in an API object a value, or each value of a sequence, comes from.</summary>
    private static IEnumerable<string> PathsOf(string file, ExpressionSyntax value) => value switch
    {
        _ when Roots.TryGetValue($"{file} {value}", out var roots) => roots,
        InvocationExpressionSyntax call when ReaderOf(call) == "At" => PathsReadBy(file, call),
        InvocationExpressionSyntax call when ReaderOf(call) == "Items" => PathsReadBy(file, call).Select(path => $"{path} []"),
        InvocationExpressionSyntax { Expression: MemberAccessExpressionSyntax access }
            when access.Name.Identifier.Text is "Where" or "Take" or "FirstOrDefault" => PathsOf(file, access.Expression),
        IdentifierNameSyntax variable when SourceOf(variable) is { } source => PathsOf(file, source),
        _ => throw new InvalidOperationException($"Add to {nameof(JsonReads)}.{nameof(Roots)} what \"{file} {value}\" holds"),
    };

    private static ExpressionSyntax? SourceOf(IdentifierNameSyntax variable)
    {
        var name = variable.Identifier.Text;
        return variable.Ancestors().Select(scope => scope switch
        {
            SimpleLambdaExpressionSyntax { Parent.Parent.Parent: InvocationExpressionSyntax call } lambda
                when lambda.Parameter.Identifier.Text == name => ReceiverOf(call),
            QueryExpressionSyntax { FromClause: var clause } when clause.Identifier.Text == name => clause.Expression,
            BlockSyntax block => block.Statements.OfType<LocalDeclarationStatementSyntax>()
                .SelectMany(statement => statement.Declaration.Variables)
                .FirstOrDefault(local => local.Identifier.Text == name)?.Initializer?.Value,
            _ => null,
        }).FirstOrDefault(source => source is not null);
    }
}
