# shellcheck shell=bash
# Stand-ins for the Dockerfile's base images, made from this machine's .NET.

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

recipe() { cat "$SCRIPTS"/{base-images,images}.sh && ls "$DOTNET/sdk" "$DOTNET/shared/Microsoft.NETCore.App"; }

build_stand_ins() {
  ! recipe | cmp -s - "$WORK/stand-ins" || return 0
  image_of sdk fill_sdk "ENV PATH=$DOTNET:/usr/bin HOME=/root NUGET_PACKAGES=$PACKAGES DOTNET_CLI_TELEMETRY_OPTOUT=1 DOTNET_NOLOGO=1"
  image_of runtime fill_runtime 'ENV PATH=/usr/local/bin:/usr/bin:/bin'
  recipe >"$WORK/stand-ins"
}
