using System.Text.RegularExpressions;
using Siit.TestKit;

namespace Siit.Translation.Tests;

public class ConformancePageTests
{
    [Fact]
    public void Every_test_that_the_page_names_exists()
    {
        var files = Directory.GetFiles(Checkout.PathOf("tests"), "*Tests.cs", SearchOption.AllDirectories);
        var named =
            Regex.Matches(Checkout.Read("docs/conformance.md"), @"`(\w+Tests)`").Select(match => match.Groups[1].Value).ToList();

        Assert.NotEmpty(named);
        Assert.Empty(named.Except(files.Select(Path.GetFileNameWithoutExtension)));
    }
}
