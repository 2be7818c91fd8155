#!/bin/bash
# Builds the last release from git's history, once, and prints the folder that holds its chart/ and its image.tar.
set -euo pipefail
# shellcheck source-path=SCRIPTDIR
. "$(dirname "$0")/env.sh"
. "$SCRIPTS/images.sh"
. "$SCRIPTS/base-images.sh"

COMMIT=b02ae8fb6853e14a0521e6d881c33164ab765fef
RELEASE=$SIIT_CLUSTER_CACHE/releases/$COMMIT
SOURCE=$RELEASE.build

unpack() {
  git -C "$CHECKOUT" cat-file -e "$COMMIT" || fail "This clone lacks the released commit $COMMIT: run git fetch --unshallow"
  rm -rf "$SOURCE"
  mkdir -p "$SOURCE"
  git -C "$CHECKOUT" archive "$COMMIT" | tar -x -C "$SOURCE"
}

# The commands of the Dockerfile's build stage, run out here: inside, after a restore, NativeAOT would compile a second time.
compile() (
  cd "$SOURCE"
  dotnet publish src/Siit.Operator -p:RunAnalyzers=false --output stage/out
  dotnet publish src/Siit.Cli -p:RunAnalyzers=false --output native
  cp native/siit stage/out/
)

# The tag is the one that the release's chart asks for by default.
pack() {
  local image
  image=localhost/siit:$(sed -n 's/^appVersion: //p' "$SOURCE/charts/siit/Chart.yaml")
  lock_storage
  build_stand_ins
  buildah build --pull-never --isolation chroot --build-context "build=$SOURCE/stage" -t "$image" \
    --build-arg SDK_IMAGE=localhost/sdk:1 --build-arg RUNTIME_IMAGE=localhost/runtime:1 "$SOURCE"
  mkdir "$SOURCE/release"
  export_image "$image" "$SOURCE/release/image.tar"
  buildah rmi "$image"
  mv "$SOURCE/charts/siit" "$SOURCE/release/chart"
}

mkdir -p "$(dirname "$RELEASE")"
exec 9>"$RELEASE.lock"
flock 9
if [ ! -d "$RELEASE" ]; then
  say "building the release, $COMMIT"
  # Compiler servers outlive the build, and must not inherit the lock.
  {
    unpack
    compile
    pack
  } >&2 9>&-
  # Moved only when whole, so that an interrupted run leaves no broken release.
  mv "$SOURCE/release" "$RELEASE"
  rm -rf "$SOURCE"
  say "built"
fi
echo "$RELEASE"
