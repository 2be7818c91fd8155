# shellcheck shell=bash
# Unpacks packages of any Debian release into a folder. It installs nothing, and leaves this machine's package lists alone.

# private_apt SUITE PROGRAM ARGUMENT...
private_apt() {
  local state=$CACHE/apt/$1
  "$2" -o Dir::Etc::SourceList="$state/sources.list" -o Dir::Etc::SourceParts="$state/parts" -o Dir::State::Lists="$state/lists" \
    -o Dir::Cache="$state/cache" -o APT::Sandbox::User=root -o Acquire::Retries=3 -o Acquire::Languages=none \
    -o Acquire::IndexTargets::deb::DEP-11::DefaultEnabled=false "${@:3}"
}

# update_lists SUITE: from the mirror that this machine uses.
update_lists() {
  local state=$CACHE/apt/$1 mirror
  # shellcheck disable=SC2016 # apt expands it.
  mirror=$(apt-get indextargets --no-release-info --format '$(REPO_URI)' | awk '/\/debian\/$/ && !found++')
  [[ -n $mirror ]] || fail "This machine's apt has no Debian mirror to take kernels from."
  mkdir -p "$state"/{lists/partial,cache/archives/partial,parts}
  echo "deb [signed-by=/usr/share/keyrings/debian-archive-keyring.gpg] $mirror $1 main" >"$state/sources.list"
  private_apt "$1" apt-get -qq update
}

# dependency_of SUITE PACKAGE START: the first of its dependencies whose name starts so.
dependency_of() {
  private_apt "$1" apt-cache depends "$2" | awk -v start="$3" '$1 == "Depends:" && index($2, start) == 1 && !found++ { print $2 }'
}

# unpack SUITE FOLDER PACKAGE...
unpack() {
  local downloads package
  downloads=$(mktemp -d "$CACHE/downloads.XXXXXX")
  mkdir -p "$2"
  (cd "$downloads" && private_apt "$1" apt-get -qq download "${@:3}")
  for package in "$downloads"/*.deb; do
    dpkg-deb --fsys-tarfile "$package" | tar --extract --keep-directory-symlink --directory "$2"
  done
  rm -r "$downloads"
}
