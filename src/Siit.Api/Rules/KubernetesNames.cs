using System.Text.RegularExpressions;

namespace Siit.Api.Rules;

/// <summary>The API server's rules for names and labels. Each method says what is wrong, or returns null.</summary>
public static partial class KubernetesNames
{
    private const int MaxLabelLength = 63;
    private const int MaxNameLength = 253;
    private const string Ends = "and begins and ends with a letter or digit";

    public static string? FaultOfName(string name) => name.Length <= MaxNameLength && name.Split('.').All(DnsLabel().IsMatch)
        ? null
        : $"\"{name}\" is not a valid name: a name has at most {MaxNameLength} lower-case letters, digits, '-' and '.', {Ends}";

    /// <summary>For the names of namespaces and Services.</summary>
    public static string? FaultOfDnsLabel(string name) => name.Length <= MaxLabelLength && DnsLabel().IsMatch(name)
        ? null
        : $"\"{name}\" is not a valid name: this one has at most {MaxLabelLength} lower-case letters, digits and '-', {Ends}";

    public static string? FaultOfLabelKey(string key)
    {
        var slash = key.IndexOf('/');
        return IsLabelPart(key[(slash + 1)..]) && (slash < 0 || FaultOfName(key[..slash]) is null)
            ? null
            : $"\"{key}\" is not a valid label key, such as app or example.com/role";
    }

    public static string? FaultOfLabelValue(string value) => value.Length == 0 || IsLabelPart(value)
        ? null
        : $"\"{value}\" is not a valid label value: one has at most {MaxLabelLength} letters, digits, '-', '_' and '.', {Ends}";

    private static bool IsLabelPart(string text) => text.Length <= MaxLabelLength && LabelPart().IsMatch(text);

    [GeneratedRegex(@"\A[a-z0-9]([-a-z0-9]*[a-z0-9])?\z")]
    private static partial Regex DnsLabel();

    [GeneratedRegex(@"\A[A-Za-z0-9]([-A-Za-z0-9_.]*[A-Za-z0-9])?\z")]
    private static partial Regex LabelPart();
}
