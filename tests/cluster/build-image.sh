#!/bin/bash
# build-image.sh [--quick]: builds the project's Dockerfile on local stand-ins for its base images, and prints the path of
# the archive. The file's name is the image's tag: a hash of what went in, so that nothing is built twice.
# --quick takes this checkout's debug build in place of the Dockerfile's build stage. Its siit is not NativeAOT.
set -euo pipefail
# shellcheck source-path=SCRIPTDIR
. "$(dirname "$0")/env.sh"
. "$SCRIPTS/images.sh"

DOTNET=$(dirname "$(readlink -f "$(command -v dotnet)")")
PACKAGES=${NUGET_PACKAGES:-$HOME/.nuget/packages}

# The SDK's stand-in is an empty frame: the build mounts this machine's /usr, /etc and SDK in it.
fill_sdk() {
  local folder
  mkdir -p "$1"/{usr,etc,root}
  for folder in bin sbin lib lib64; do ln -s "usr/$folder" "$1/$folder"; done
}

# Like a chiseled image, the runtime's stand-in has no shell.
fill_runtime() {
  local ssl
  mkdir -p "$1/usr/share/dotnet/shared"
  cp -r "$DOTNET"/{dotnet,host} "$1/usr/share/dotnet/"
  cp -r "$DOTNET/shared/Microsoft.NETCore.App" "$1/usr/share/dotnet/shared/"
  ssl=$(ldconfig -p | awk '$1=="libssl.so.3" && !n++ {print $NF}')
  cp -L --parents -t "$1" "$ssl"
  copy_libraries "$1" "$ssl" "$DOTNET/dotnet" "$DOTNET"/shared/Microsoft.NETCore.App/*/lib{coreclr,System.Native}.so
}

recipe() { cat "$SCRIPTS"/{build-image,images}.sh && ls "$DOTNET/sdk" "$DOTNET/shared/Microsoft.NETCore.App"; }

build_stand_ins() {
  ! recipe | cmp -s - "$WORK/stand-ins" || return 0
  image_of sdk fill_sdk "ENV PATH=$DOTNET:/usr/bin HOME=/root NUGET_PACKAGES=$PACKAGES DOTNET_CLI_TELEMETRY_OPTOUT=1 DOTNET_NOLOGO=1"
  image_of runtime fill_runtime 'ENV PATH=/usr/local/bin:/usr/bin:/bin'
  recipe >"$WORK/stand-ins"
}

content_hash() {
  cd "$CHECKOUT"
  { recipe && find Dockerfile .dockerignore .editorconfig global.json Directory.*.props src -type f -print0 |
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
