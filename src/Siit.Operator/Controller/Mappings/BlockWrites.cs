using System.Security.Cryptography;
using System.Text;
using Siit.Operator.Kubernetes;
using Siit.Operator.Resources;

namespace Siit.Operator.Controller.Mappings;

/// <summary>The writes of AddressBlocks.</summary>
internal static class BlockWrites
{
    public static Write For(BlockChange change)
    {
        var name = change.Existing?.Id.Name ?? NameOf(change);
        return new(Kinds.Block, $"AddressBlock {name}", () => RequestFor(change, name));
    }

    /// <summary>
    /// A restore skips an object whose name is taken. The prefix's UID differs from cluster to cluster, so a block that is begun during
    /// a restore never keeps out the block in the backup.
    /// </summary>
    private static string NameOf(BlockChange change)
    {
        var suffix = Convert.ToHexStringLower(SHA256.HashData(Encoding.UTF8.GetBytes(change.Prefix.Id.Uid)), 0, 4);
        return $"{change.Prefix.Id.Name}-{change.Network.Address}-{suffix}";
    }

    private static ApiRequest RequestFor(BlockChange change, string name)
    {
        var existing = change.Existing?.Id;
        BlockSpec spec = new(
            change.Prefix.Id.Name, change.Network.ToString(), existing?.Uid, [.. change.Tenures.Select(tenure => tenure.ToStored())]);
        if (existing is not null)
        {
            return change.Tenures.Count > 0
                ? ApiRequest.Set(Kinds.Block, existing, ("/spec", spec))
                : ApiRequest.Delete(Kinds.Block, existing);
        }

        // With no owner reference, a block outlasts a prefix that is deleted and made again.
        var labels = new Labels { [WellKnown.ManagedByLabel] = WellKnown.Manager, [WellKnown.InstanceLabel] = change.Prefix.Id.Name };
        return ApiRequest.Create(Kinds.Block, "", new { Kinds.Block.ApiVersion, Kinds.Block.Kind, metadata = new { name, labels }, spec });
    }
}
