# Both base images must be given; docs/install.md says what they need.
#   SDK_IMAGE      the .NET 10 SDK with clang and zlib's headers, such as Microsoft's dotnet/sdk:10.0-aot
#   RUNTIME_IMAGE  the .NET 10 runtime on the same C library, such as Microsoft's dotnet/runtime:10.0-noble-chiseled
ARG SDK_IMAGE
ARG RUNTIME_IMAGE

FROM ${SDK_IMAGE} AS build
# Given the path of a checkout, with that checkout's artifacts/ mounted below it, the build compiles only what has changed.
ARG SOURCE=/source
WORKDIR ${SOURCE}
COPY . .
RUN dotnet publish src/Siit.Operator --disable-build-servers --output /out \
 && dotnet publish src/Siit.Cli --use-current-runtime --disable-build-servers --output /native \
 && cp /native/siit /out/

FROM ${RUNTIME_IMAGE} AS siit
LABEL org.opencontainers.image.title="siit" \
      org.opencontainers.image.description="SIIT-DC (RFC 7755) as a Kubernetes operator"
COPY --from=build /out/ /app/
# Diagnostics need a socket in /tmp, and the root file system is read-only in a cluster.
ENV PATH=/app:${PATH} DOTNET_EnableDiagnostics=0
USER 65532:65532
ENTRYPOINT ["/app/siit-operator"]
