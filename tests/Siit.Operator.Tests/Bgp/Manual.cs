using Siit.TestKit;
using Siit.TestKit.Routing;

namespace Siit.Operator.Tests.Bgp;

/// <summary>The manual's configurations, with only the name of the link changed to the lab's.</summary>
internal static class Manual
{
    public static string FrrRouter => Snippet("bgp", "The router's side");

    public static string Snippet(string page, string heading, int index = 0) =>
        Checkout.Snippet($"docs/{page}.md", heading, index).Replace("eth0", AnycastSite.Lan);
}
