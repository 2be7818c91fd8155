using System.Text;
using System.Text.Json;
using CsCheck;
using Siit.Operator.Kubernetes;

namespace Siit.Operator.Tests.Kubernetes;

public sealed class ListReaderTests
{
    // Built-in kinds come with their metadata first, and custom ones with it last.
    [Fact]
    public void Items_of_any_size_come_whole_and_in_order() => Gen.Select(Gen.Int[0, 150_000].Array[0, 8], Gen.Bool).Sample(
        (sizes, metadataFirst) =>
        {
            string[] fields = ["""  "metadata":{"continue":"next"}""", $"\"items\":[{string.Join(',', sizes.Select(Padded))}]"];
            List<int> read = [];

            var metadata = Read($"{{\"kind\":\"List\",{string.Join(',', metadataFirst ? fields : fields.Reverse())}}}\n",
                item => read.Add(item.Text("metadata", "items")!.Length));

            Assert.Equal(sizes, read);
            Assert.Equal("next", metadata.Text("continue"));
        },
        seed: "0N0XIzNsQ0O2", iter: 50, threads: 1);

    [Fact]
    public void A_list_that_is_cut_short_is_never_taken_for_a_whole_one()
    {
        var list = $"{{\"items\":[{Padded(3)},{Padded(3)}],\"metadata\":{{}}}}";

        for (var length = 0; length < list.Length; length++)
            Assert.ThrowsAny<JsonException>(() => Read(list[..length], _ => { }));
    }

    [Fact]
    public void An_item_nested_as_deep_as_the_API_server_allows_is_read()
    {
        var count = 0;

        Read($"{{\"items\":[{{\"a\":{new string('[', 10_000)}{new string(']', 10_000)}}}]}}", _ => count++);

        Assert.Equal(1, count);
    }

    [Fact]
    public void A_long_page_costs_the_memory_of_one_item()
    {
        using MemoryStream page =
            new(Encoding.UTF8.GetBytes($"{{\"items\":[{string.Join(',', Enumerable.Repeat(Padded(200_000), 100))}]}}"));
        var before = GC.GetAllocatedBytesForCurrentThread();

        Assert.True(new ListReader(_ => { }).ReadAsync(page, default).IsCompletedSuccessfully);

        Assert.InRange(GC.GetAllocatedBytesForCurrentThread() - before, 1, page.Length / 10);
    }

    private static string Padded(int size) => $"{{\"metadata\":{{\"items\":\"{new string('x', size)}\"}}}}";

    private static JsonElement Read(string list, Action<JsonElement> take) =>
        new ListReader(take).ReadAsync(new MemoryStream(Encoding.UTF8.GetBytes(list)), default).GetAwaiter().GetResult();
}
