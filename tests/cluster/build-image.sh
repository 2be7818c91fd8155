#!/bin/bash
# build-image.sh [--quick]: builds the project's Dockerfile on local stand-ins for its base images, and prints the path of
# the archive. The file's name is the image's tag: a hash of what went in, so that nothing is built twice.
# --quick takes this checkout's debug build in place of the Dockerfile's build stage. Its siit is not NativeAOT.
set -euo pipefail
# shellcheck source-path=SCRIPTDIR
. "$(dirname "$0")/env.sh"
. "$SCRIPTS/images.sh"
. "$SCRIPTS/base-images.sh"

content_hash() {
  cd "$CHECKOUT"
  { recipe && find tests/cluster/build-image.sh Dockerfile .dockerignore .editorconfig global.json Directory.*.props src -type f -print0 |
    LC_ALL=C sort -z | xargs -0 sha256sum; } | sha256sum | cut -c1-12
}

# The packages are restored out here, where there is a network. The Dockerfile's commands run on a copy of this
# checkout's artifacts, at the same path, where they find that restore. NativeAOT still compiles again.
prepare_full() {
  make -C "$CHECKOUT" --no-print-directory all
  rm -rf "$WORK/artifacts"
  mkdir "$WORK/artifacts"
  cp -a "$CHECKOUT"/artifacts/{bin,obj} "$WORK/artifacts/"
  options=(-v /usr:/usr:ro -v /etc:/etc:ro -v "$DOTNET:$DOTNET:ro" -v "$PACKAGES:$PACKAGES"
    -v "$WORK/artifacts:$CHECKOUT/artifacts" --build-arg "SOURCE=$CHECKOUT")
}

prepare_quick() {
  local project
  rm -rf "$WORK/quick"
  mkdir -p "$WORK/quick/out"
  for project in Operator Cli; do
    dotnet build -v q "$CHECKOUT/src/Siit.$project"
    cp -r "$CHECKOUT/artifacts/bin/Siit.$project/debug/." "$WORK/quick/out/"
  done
  options=(--build-context "build=$WORK/quick")
}

case ${1:-} in
  '') kind=full ;;
  --quick) kind=quick ;;
  *) fail "usage: build-image.sh [--quick]" ;;
esac
tag=$kind-$(content_hash)
archive=$ARCHIVES/$tag.tar
mkdir -p "$ARCHIVES"
lock_storage
if [ ! -e "$archive" ]; then
  say "building localhost/siit:$tag"
  # Compiler servers outlive the build, and must not inherit the lock.
  {
    build_stand_ins
    "prepare_$kind"
    buildah build --pull-never --isolation chroot "${options[@]}" -t "localhost/siit:$tag" \
      --build-arg SDK_IMAGE=localhost/sdk:1 --build-arg RUNTIME_IMAGE=localhost/runtime:1 "$CHECKOUT"
    export_image "localhost/siit:$tag" "$archive"
    buildah rmi "localhost/siit:$tag"
  } >&2 8>&-
  say "built"
fi
touch "$archive"
find "$ARCHIVES" -type f -printf '%T@ %p\n' | sort -rn | tail -n +13 | cut -d' ' -f2- | xargs -r -d '\n' rm -f
echo "$archive"
