using System.Text.Json;
using Microsoft.Extensions.Logging;

namespace Siit.Operator.Kubernetes;

/// <summary>The objects of one kind, each cut down to the fields that we use.</summary>
/// <param name="project">Returns null for an object of no interest.</param>
/// <param name="changed">Called when a projection differs from the last, so edits to other fields cost nothing.</param>
internal sealed class Store<T>(Func<JsonElement, T?> project, Action changed, ILogger log) where T : class
{
    private readonly Lock _lock = new();
    private Dictionary<string, Entry> _entries = [];
    private T[]? _items;

    // Null until a reader takes changes.
    private Dictionary<string, T?>? _changes;

    /// <summary>The projections at one moment.</summary>
    public IReadOnlyList<T> Items
    {
        get
        {
            lock (_lock)
                return _items ??= [.. _entries.Values.Select(entry => entry.Value)];
        }
    }

    /// <summary>
    /// The projections that have changed since the last call, by key, with null for one that has gone. The first call gives all.
    /// One reader may use it.
    /// </summary>
    public IReadOnlyDictionary<string, T?> TakeChanges()
    {
        lock (_lock)
        {
            var taken = _changes ?? _entries.ToDictionary(entry => entry.Key, T? (entry) => entry.Value.Value);
            _changes = [];
            return taken;
        }
    }

    /// <summary>Takes an object from a watch, unless the answer to a write has already brought a later one.</summary>
    public void Put(JsonElement item) => Update(item, Project(item), onlyIfKnown: false);

    /// <summary>
    /// Takes the answer to our own write, so that the next decision rests on it. An object that the watch has removed
    /// meanwhile stays removed.
    /// </summary>
    public void Refresh(JsonElement item) => Update(item, Project(item), onlyIfKnown: true);

    public void Remove(JsonElement item)
    {
        var key = item.Id().Key;
        lock (_lock)
        {
            if (!_entries.Remove(key))
                return;
            _items = null;
            _changes?[key] = null;
        }

        changed();
    }

    /// <summary>Swaps in a whole list, so that no reader sees part of one. A list that fails changes nothing.</summary>
    /// <param name="list">Hands each item to the action that it is given.</param>
    public async Task ReplaceAsync(Func<Action<JsonElement>, Task> list)
    {
        Dictionary<string, Entry> listed = [];
        await list(item =>
        {
            if (Project(item) is { } value)
                listed[item.Id().Key] = new(VersionOf(item), value);
        });

        lock (_lock)
        {
            foreach (var (key, written) in _entries)
            {
                if (written.IsAheadOfWatch && listed.TryGetValue(key, out var entry) && entry.Version < written.Version)
                    listed[key] = written;
            }

            if (_changes is not null)
                NoteChanges(listed, _changes);
            (_entries, _items) = (listed, null);
        }
    }

    private void Update(JsonElement item, T? value, bool onlyIfKnown)
    {
        var (key, version) = (item.Id().Key, VersionOf(item));
        lock (_lock)
        {
            var isKnown = _entries.TryGetValue(key, out var known);
            if (isKnown && known.Version == version)
            {
                _entries[key] = known with { IsAheadOfWatch = known.IsAheadOfWatch && onlyIfKnown };
                return;
            }

            if (isKnown ? known.Version > version : onlyIfKnown)
                return;

            if (value is null)
                _entries.Remove(key);
            else
                _entries[key] = new(version, value, onlyIfKnown);
            if (Equals(value, known.Value))
                return;
            _items = null;
            _changes?[key] = value;
        }

        changed();
    }

    private void NoteChanges(Dictionary<string, Entry> listed, Dictionary<string, T?> changes)
    {
        foreach (var key in _entries.Keys.Where(key => !listed.ContainsKey(key)))
            changes[key] = null;
        foreach (var (key, entry) in listed.Where(each => !Equals(each.Value.Value, _entries.GetValueOrDefault(each.Key).Value)))
            changes[key] = entry.Value;
    }

    private T? Project(JsonElement item)
    {
        try
        {
            return project(item);
        }
        catch (Exception e) when (e is JsonException or FormatException or InvalidOperationException)
        {
            log.LogWarning("Ignoring {Object}, which cannot be read: {Cause}", item.Id(), e.Message);
            return null;
        }
    }

    // For one object, resource versions are numbers that only rise.
    private static ulong VersionOf(JsonElement item) => ulong.Parse(item.ResourceVersion());

    private readonly record struct Entry(ulong Version, T Value, bool IsAheadOfWatch = false);
}
