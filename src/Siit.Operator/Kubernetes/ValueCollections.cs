namespace Siit.Operator.Kubernetes;

/// <summary>A list that equals another with the same items, so that records holding one compare by value.</summary>
internal sealed class ValueList<T> : List<T>
{
    public override bool Equals(object? obj) => obj is ValueList<T> other && this.SequenceEqual(other);

    public override int GetHashCode() => Count;
}

/// <summary>An object's labels, which compare by value.</summary>
internal sealed class Labels : Dictionary<string, string>
{
    public bool Include(IEnumerable<KeyValuePair<string, string>> labels) =>
        labels.All(label => TryGetValue(label.Key, out var value) && value == label.Value);

    public override bool Equals(object? obj) => obj is Labels other && Count == other.Count && Include(other);

    public override int GetHashCode() => Count;
}
