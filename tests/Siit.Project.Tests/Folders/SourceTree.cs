using System.Xml.Linq;
using Microsoft.CodeAnalysis;
using Microsoft.CodeAnalysis.CSharp;
using Microsoft.CodeAnalysis.CSharp.Syntax;
using Siit.TestKit;

namespace Siit.Project.Tests.Folders;

/// <summary>One file's use of a type that another file declares. Paths are relative to the project.</summary>
internal sealed record Reference(string From, string To);

/// <summary>
/// A project's files as the compiler binds them. Neither <c>using</c> lines nor the built assembly would do: a parent namespace needs
/// no <c>using</c>, and a constant leaves no trace of its type in IL.
/// </summary>
internal sealed class SourceTree
{
    private const string ImplicitUsings = """
        global using System;
        global using System.Collections.Generic;
        global using System.IO;
        global using System.Linq;
        global using System.Net.Http;
        global using System.Threading;
        global using System.Threading.Tasks;
        """;

    private readonly SyntaxTree[] files;
    private readonly CSharpCompilation compilation;

    public SourceTree(string assembly, IEnumerable<(string Path, string Text)> sources)
    {
        var libraries = ((string)AppContext.GetData("TRUSTED_PLATFORM_ASSEMBLIES")).Split(Path.PathSeparator)
            .Where(library => Path.GetFileNameWithoutExtension(library) != assembly)
            .Select(library => MetadataReference.CreateFromFile(library));
        files = [.. sources.Select(source => CSharpSyntaxTree.ParseText(source.Text, path: source.Path))];
        compilation = CSharpCompilation.Create(
            assembly, [.. files, CSharpSyntaxTree.ParseText(ImplicitUsings)], libraries,
            new(OutputKind.ConsoleApplication, allowUnsafe: true));
    }

    public IEnumerable<string> Files => files.Select(file => file.FilePath);

    /// <summary>Each file's path and namespace, but for top-level statements, which have none.</summary>
    public IEnumerable<(string File, string Namespace)> Namespaces =>
        from file in files
        from declaration in file.GetRoot().ChildNodes().OfType<BaseNamespaceDeclarationSyntax>()
        select (file.FilePath, declaration.Name.ToString());

    public static SourceTree Of(string project)
    {
        var root = Checkout.PathOf($"src/{project}");
        var assembly = XDocument.Load($"{root}/{project}.csproj").Descendants("AssemblyName").SingleOrDefault()?.Value ?? project;
        var paths = Directory.GetFiles(root, "*.cs", SearchOption.AllDirectories);
        return new(assembly, paths.Select(path => (Path.GetRelativePath(root, path), File.ReadAllText(path))));
    }

    public HashSet<Reference> FindReferences() => [.. files.AsParallel().SelectMany(ReferencesOf)];

    private IEnumerable<Reference> ReferencesOf(SyntaxTree file)
    {
        var model = compilation.GetSemanticModel(file);
        return
            from node in file.GetRoot().DescendantNodes()
            where node is SimpleNameSyntax or ImplicitObjectCreationExpressionSyntax
            let binding = model.GetSymbolInfo(node)
            from symbol in binding.CandidateSymbols.Append(binding.Symbol)
            where symbol is not (null or INamespaceSymbol)
            from declaration in (symbol as INamedTypeSymbol ?? symbol.ContainingType)?.DeclaringSyntaxReferences ?? []
            where declaration.SyntaxTree != file && declaration.GetSyntax() is not AnonymousObjectCreationExpressionSyntax
            where declaration.GetSyntax() is not TupleTypeSyntax and not TupleExpressionSyntax
            select new Reference(file.FilePath, declaration.SyntaxTree.FilePath);
    }
}
