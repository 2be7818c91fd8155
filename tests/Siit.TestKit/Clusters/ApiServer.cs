using System.Net.Sockets;
using System.Security.Cryptography.X509Certificates;
using System.Text.Json;
using System.Text.Json.Nodes;
using Siit.TestKit.Traffic;

namespace Siit.TestKit.Clusters;

/// <summary>The API server as its administrator, for requests that are too many for kubectl, or that are timed.</summary>
public sealed class ApiServer(ClusterLab lab)
{
    public const string Siit = "apis/siit.dev/v1alpha1";

    private const int Port = 6443;

    private readonly HttpClient client = lab.Own(new HttpClient(new SocketsHttpHandler
    {
        UseProxy = false,
        ConnectCallback = (_, _) => new(new NetworkStream(lab.ControlPlane.ConnectTcp(TestCluster.ControlPlaneAddress, Port), true)),
        SslOptions = new()
        {
            ClientCertificates = [X509Certificate2.CreateFromPemFile(Pki("admin.crt"), Pki("admin.key"))],
            CertificateChainPolicy = new()
            {
                TrustMode = X509ChainTrustMode.CustomRootTrust,
                CustomTrustStore = { X509CertificateLoader.LoadCertificateFromFile(Pki("ca.crt")) },
                RevocationMode = X509RevocationMode.NoCheck,
            },
        },
    }));

    public JsonNode Get(string path) => Send(HttpMethod.Get, path);

    public JsonNode Create(string path, object item) => Send(HttpMethod.Post, path, item);

    /// <summary>RFC 7386.</summary>
    public JsonNode Merge(string path, object patch) => Send(HttpMethod.Patch, path, patch, "application/merge-patch+json");

    /// <summary>RFC 6902.</summary>
    public JsonNode Patch(string path, params object[] operations) =>
        Send(HttpMethod.Patch, path, operations, "application/json-patch+json");

    public void Delete(string path) => Send(HttpMethod.Delete, path);

    /// <summary>Creates an object of the group siit.dev.</summary>
    public JsonNode Create(string path, string kind, string name, object spec) =>
        Create(path, new { apiVersion = "siit.dev/v1alpha1", kind, metadata = new { name }, spec });

    private static string Pki(string file) => Path.Join(ClusterScript.StateFolder, "pki", file);

    private JsonNode Send(HttpMethod method, string path, object? body = null, string mediaType = "application/json")
    {
        using var request = new HttpRequestMessage(method, $"https://[{TestCluster.ControlPlaneAddress}]:{Port}/{path}");
        if (body is not null)
            request.Content =
                new StringContent(JsonSerializer.Serialize(body), new System.Net.Http.Headers.MediaTypeHeaderValue(mediaType));
        using var response = client.Send(request);
        var answer = JsonNode.Parse(response.Content.ReadAsStream())!;
        return response.IsSuccessStatusCode ? answer : throw new InvalidOperationException($"{method} {path}: {answer.Text("message")}");
    }
}
