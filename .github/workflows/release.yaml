name: release
on:
  push:
    tags: ["v*"]
permissions:
  contents: read

# Everything is published under ghcr.io/OWNER, where OWNER is the owner of this repository in lower case.
jobs:
  test:
    uses: ./.github/workflows/test.yaml

  version:
    runs-on: ubuntu-24.04
    steps:
      - uses: actions/checkout@v4
      - name: The tag names the version of the programs and of the chart
        run: |
          grep -F "<Version>${GITHUB_REF_NAME#v}</Version>" Directory.Build.props
          grep -Fx "version: ${GITHUB_REF_NAME#v}" charts/siit/Chart.yaml

  # NativeAOT does not run under emulation, so each architecture has a runner of its own.
  images:
    needs: [test, version]
    strategy:
      matrix:
        include:
          - {arch: amd64, runner: ubuntu-24.04}
          - {arch: arm64, runner: ubuntu-24.04-arm}
    runs-on: ${{ matrix.runner }}
    permissions:
      contents: read
      packages: write
    steps:
      - uses: actions/checkout@v4
      - env:
          TOKEN: ${{ github.token }}
          ARCH: ${{ matrix.arch }}
        run: |
          docker login ghcr.io --username "$GITHUB_ACTOR" --password-stdin <<<"$TOKEN"
          for target in siit:siit bird:siit-bird; do
            image=ghcr.io/${GITHUB_REPOSITORY_OWNER,,}/${target#*:}:${GITHUB_REF_NAME#v}-$ARCH
            docker build --target "${target%:*}" --label "org.opencontainers.image.source=$GITHUB_SERVER_URL/$GITHUB_REPOSITORY" --tag "$image" .
            docker push "$image"
          done

  packages:
    needs: [test, version]
    runs-on: ubuntu-24.04
    # The tarballs then need no newer C library than Debian 12's.
    container: debian:12
    defaults:
      run:
        shell: bash
    steps:
      - run: apt-get update && apt-get install --yes ca-certificates curl git libicu72 make
      - uses: actions/checkout@v4
      - uses: actions/setup-dotnet@v4
        with:
          global-json-file: global.json
      - uses: azure/setup-helm@v4
      - name: Point the chart at the published image
        run: |
          sed -i "s|^  repository: siit$|  repository: ghcr.io/${GITHUB_REPOSITORY_OWNER,,}/siit|" charts/siit/values.yaml
          grep -F 'repository: ghcr.io/' charts/siit/values.yaml
      - run: make dist
      - uses: actions/upload-artifact@v4
        with:
          name: dist
          path: dist

  publish:
    needs: [images, packages]
    runs-on: ubuntu-24.04
    permissions:
      contents: write
      packages: write
    steps:
      - uses: actions/download-artifact@v4
        with:
          name: dist
          path: dist
      - uses: azure/setup-helm@v4
      - env:
          GH_TOKEN: ${{ github.token }}
        run: |
          registry=ghcr.io/${GITHUB_REPOSITORY_OWNER,,}
          version=${GITHUB_REF_NAME#v}
          docker login ghcr.io --username "$GITHUB_ACTOR" --password-stdin <<<"$GH_TOKEN"
          helm registry login ghcr.io --username "$GITHUB_ACTOR" --password-stdin <<<"$GH_TOKEN"
          for image in "$registry/siit:$version" "$registry/siit-bird:$version"; do
            docker buildx imagetools create --tag "$image" "$image-amd64" "$image-arm64"
          done
          helm push "dist/siit-$version.tgz" "oci://$registry/charts"
          gh release create "$GITHUB_REF_NAME" dist/* --repo "$GITHUB_REPOSITORY" --verify-tag --generate-notes
