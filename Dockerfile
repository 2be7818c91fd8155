# The .NET 10 SDK with clang and zlib's headers, and the .NET 10 runtime on the same C library.
ARG SDK_IMAGE=mcr.microsoft.com/dotnet/sdk:10.0-aot
ARG RUNTIME_IMAGE=mcr.microsoft.com/dotnet/runtime:10.0-noble-chiseled
# For the target "bird" only: Debian, or any image with a shell that has BIRD 2 as /usr/sbin/bird.
ARG BIRD_BASE_IMAGE=debian:12-slim

# The BGP sidecar. It starts with nothing to do, and the agent beside it gives it its configuration.
FROM ${BIRD_BASE_IMAGE} AS bird
LABEL org.opencontainers.image.title="siit-bird" \
      org.opencontainers.image.description="BIRD 2, to announce siit's relays"
RUN [ -x /usr/sbin/bird ] \
 || (apt-get update && apt-get install --yes --no-install-recommends bird2 && rm -rf /var/lib/apt/lists/*)
RUN echo 'log stderr { warning, error, fatal, bug }; router id 0.0.0.1; protocol device {}' >/idle.conf
ENTRYPOINT ["/usr/sbin/bird", "-f", "-c", "/idle.conf", "-s", "/run/bird/bird.ctl"]

FROM ${SDK_IMAGE} AS build
# Given the path of a checkout, with that checkout's artifacts/ mounted below it, the build reuses its restore.
ARG SOURCE=/source
WORKDIR ${SOURCE}
COPY . .
RUN dotnet publish src/Siit.Operator --disable-build-servers --output /out \
 && dotnet publish src/Siit.Cli --disable-build-servers --output /native \
 && cp /native/siit /out/

FROM ${RUNTIME_IMAGE} AS siit
LABEL org.opencontainers.image.title="siit" \
      org.opencontainers.image.description="SIIT-DC (RFC 7755) as a Kubernetes operator"
COPY --from=build /out/ /app/
# Diagnostics need a socket in /tmp, and the root file system is read-only in a cluster.
ENV PATH=/app:${PATH} DOTNET_EnableDiagnostics=0
USER 65532:65532
ENTRYPOINT ["/app/siit-operator"]
