using Siit.TestKit;

namespace Siit.Project.Tests.Compatibility;

public sealed class PinnedNameTests
{
    private const string List = "tests/compatibility/names.txt";

    [Fact]
    public void No_name_that_users_depend_on_has_gone()
    {
        var (pinned, offered) = (File.ReadAllLines(Checkout.PathOf(List)), PublicNames.All().ToList());
        // `make pin-names` only ever adds, so it cannot hide a loss.
        if (Environment.GetEnvironmentVariable("SIIT_PIN_NAMES") == "1")
            File.WriteAllLines(Checkout.PathOf(List), pinned.Union(offered).Order(StringComparer.Ordinal));

        var gone = pinned.Except(offered).ToList();

        Assert.NotEmpty(pinned);
        Assert.True(gone.Count == 0, $"These have gone. Only one that was never released may leave {List}:\n{string.Join('\n', gone)}");
    }
}
