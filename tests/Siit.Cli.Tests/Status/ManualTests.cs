using Siit.TestKit;
using Siit.Translation.Packets;

namespace Siit.Cli.Tests.Status;

public class ManualTests
{
    [Fact]
    public void Troubleshooting_has_a_row_for_every_drop_reason_and_for_no_other()
    {
        var section = Checkout.Read("docs/troubleshooting.md").Split("\n## ").Single(text =>
            text.StartsWith("Drop reasons\n", StringComparison.Ordinal));

        var rows = section.Split('\n').Where(line => line.StartsWith("| `", StringComparison.Ordinal)).Select(line => line.Split('`')[1]);

        Assert.Equal(DropReasons.All.Select(reason => reason.Text().Name).Order(), rows.Order());
    }
}
