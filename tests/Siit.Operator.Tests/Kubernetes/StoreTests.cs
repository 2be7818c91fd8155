using System.Text.Json;
using Microsoft.Extensions.Logging.Abstractions;
using Siit.Operator.Kubernetes;
using Siit.TestKit.Clusters;

namespace Siit.Operator.Tests.Kubernetes;

public sealed class StoreTests
{
    private readonly Store<string> store;
    private int changes;

    public StoreTests() => store = new(item => item.GetProperty("value").GetString(), () => changes++, NullLogger.Instance);

    [Fact]
    public void An_edit_of_a_field_that_we_do_not_keep_wakes_nobody()
    {
        store.Put(Item("a", 1, "same"));
        store.Put(Item("a", 2, "same"));

        Assert.Equal(1, changes);
    }

    [Fact]
    public async Task Neither_a_late_watch_nor_an_older_list_undoes_our_own_write()
    {
        store.Put(Item("a", 1, "first"));
        store.Refresh(Item("a", 10, "written"));

        store.Put(Item("a", 9, "late"));
        await List(Item("a", 9, "late"));

        Assert.Equal(["written"], store.Items);
    }

    [Fact]
    public async Task Changes_are_taken_once_whether_a_watch_or_a_list_brought_them()
    {
        string[] Take() => [.. store.TakeChanges().Select(change => $"{change.Key[^1]}={change.Value}").Order()];

        await List(Item("a", 1, "first"), Item("b", 1, "first"), Item("c", 1, "first"));
        Assert.Equal(["a=first", "b=first", "c=first"], Take());

        store.Put(Item("a", 2, "second"));
        store.Remove(Item("b", 3, "first"));
        Assert.Equal(["a=second", "b="], Take());

        await List(Item("a", 2, "second"), Item("d", 4, "first"));
        Assert.Equal(["c=", "d=first"], Take());
        Assert.Empty(Take());
    }

    [Fact]
    public async Task A_list_from_a_restored_cluster_does_go_back()
    {
        store.Put(Item("a", 10, "lost"));

        await List(Item("a", 3, "restored"));

        Assert.Equal(["restored"], store.Items);
    }

    [Fact]
    public void The_answer_to_a_write_does_not_bring_back_what_was_deleted()
    {
        store.Put(Item("a", 1, "first"));
        store.Remove(Item("a", 3, "first"));

        store.Refresh(Item("a", 2, "written"));

        Assert.Empty(store.Items);
    }

    [Fact]
    public async Task A_list_drops_what_it_lacks_but_only_when_it_is_whole()
    {
        store.Put(Item("a", 1, "old"));

        await Assert.ThrowsAsync<ApiException>(() => store.ReplaceAsync(take =>
        {
            take(Item("b", 2, "new"));
            throw new ApiException(null, "cut short");
        }));
        Assert.Equal(["old"], store.Items);

        await List(Item("b", 2, "new"));
        Assert.Equal(["new"], store.Items);
    }

    [Fact]
    public async Task An_object_that_cannot_be_read_does_not_spoil_its_list()
    {
        await List(Item("a", 1, "[]"), Item("b", 2, "good"));

        Assert.Equal(["good"], store.Items);
    }

    private static JsonElement Item(string name, int version, string value) =>
        Yaml.Element($"{{metadata: {{name: {name}, resourceVersion: '{version}'}}, value: {value}}}");

    private Task List(params JsonElement[] items) => store.ReplaceAsync(take =>
    {
        Array.ForEach(items, take);
        return Task.CompletedTask;
    });
}
