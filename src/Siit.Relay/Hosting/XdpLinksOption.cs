using System.CommandLine;
using System.Text;

namespace Siit.Relay.Hosting;

/// <summary><c>--interface</c>, for both programs.</summary>
internal sealed class XdpLinksOption : Option<string[]>
{
    public const string Flag = "--interface";

    private const int MostLinks = 16, LongestName = 15;

    public XdpLinksOption() : base(Flag)
    {
        Description = "The links on which XDP translates, past the host's firewall";
        HelpName = "link";
        AllowMultipleArgumentsPerToken = true;
        Arity = new(1, MostLinks);
        Validators.Add(result =>
        {
            foreach (var name in result.Tokens.Select(token => token.Value))
            {
                if (name.Length == 0 || Encoding.UTF8.GetByteCount(name) > LongestName)
                    result.AddError($"{Flag} {name}: expected the name of a link, of at most {LongestName} bytes");
            }
        });
    }

    public IReadOnlyList<string> ValueIn(ParseResult parsed) => [.. (parsed.GetValue(this) ?? []).Distinct()];
}
