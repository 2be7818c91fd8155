using System.IO.Pipes;
using System.Text;
using Siit.Api.Manifests;

namespace Siit.Api.Tests.Manifests;

public sealed class SourceTests : IDisposable
{
    private readonly ScratchFolder _folder = new();

    public void Dispose() => _folder.Dispose();

    [Fact]
    public void A_folder_gives_its_visible_manifests_once_and_in_order()
    {
        string[] files = [_folder.Write("a.yml", Web), _folder.Write("b.YAML", Default), _folder.Write("c.json", "")];
        foreach (var ignored in new[] { ".a.yaml", "a.yaml~", "README.md", "old.yaml/a.yaml" })
            _folder.Write(ignored, "not a manifest");

        var set = new ManifestSource([_folder.Root, files[0]], null).Load();

        Assert.Equal(files, set.Files);
        Assert.Single(TableOf(set).Mappings);
    }

    [Fact]
    public void Every_missing_file_is_named_and_nothing_else_is_blamed()
    {
        var set = new ManifestSource([_folder.PathOf("no\nne"), "", _folder.Write("web.yaml", Web)], null).Load();

        Assert.Equal(
            ["\"\": error: no such file or folder", $"{_folder.Root}/no\\u000ane: error: no such file or folder"],
            set.Errors.Select(error => error.ToString()));
    }

    [Fact]
    public void Writing_adding_and_removing_a_file_are_changes()
    {
        _folder.Write("a.yaml", Default);
        ManifestSource source = new([_folder.Root], null);
        Action[] changes =
        [
            () => _folder.Write("a.yaml", Default + Web),
            () => File.SetLastWriteTimeUtc(_folder.PathOf("a.yaml"), DateTime.UnixEpoch),
            () => _folder.Write("b.yaml", "broken"),
            () => File.Delete(_folder.PathOf("b.yaml")),
        ];
        foreach (var change in changes)
        {
            source.Load();
            Assert.False(source.HasChanged());
            change();
            Assert.True(source.HasChanged());
        }
    }

    [Fact]
    public void A_mounted_ConfigMap_is_followed_through_its_links()
    {
        File.SetLastWriteTimeUtc(_folder.Write("..1/a.yaml", Default + Web), DateTime.UnixEpoch);
        _folder.Write("..2/a.yaml", Default + Web.Replace("::1", "::2"));
        File.CreateSymbolicLink(_folder.PathOf("..data"), "..1");
        File.CreateSymbolicLink(_folder.PathOf("a.yaml"), "..data/a.yaml");
        ManifestSource source = new([_folder.Root], null);
        Assert.Equal("2001:db8::1", TableOf(source.Load()).Map("192.0.2.1"));

        File.Delete(_folder.PathOf("..data"));
        File.CreateSymbolicLink(_folder.PathOf("..data"), "..2");

        Assert.True(source.HasChanged());
        Assert.Equal("2001:db8::2", TableOf(source.Load()).Map("192.0.2.1"));
    }

    [Fact]
    public void Standard_input_and_pipes_are_read_once()
    {
        using AnonymousPipeServerStream writer = new(PipeDirection.Out);
        using var readEnd = writer.ClientSafePipeHandle;
        ManifestSource source = new(["-", $"/dev/fd/{writer.GetClientHandleAsString()}", "-"], OnlyOnce(Default));
        writer.Write(Encoding.UTF8.GetBytes(Web));
        writer.SafePipeHandle.Dispose();

        Assert.Single(TableOf(source.Load()).Mappings);
        Assert.False(source.HasChanged());
        Assert.Single(TableOf(source.Load()).Mappings);
    }

    private static Func<Stream> OnlyOnce(string text) => new Queue<Stream>([new MemoryStream(Encoding.UTF8.GetBytes(text))]).Dequeue;
}
