# shellcheck shell=bash
# Kubernetes 1.20, compiled from Debian 12's source, and Debian's kubectl. Packages are downloaded and unpacked, never installed.

# suite_apt SUITE ARGS...: apt-get with sources and lists of its own, and an empty dpkg status.
suite_apt() {
  local folder=$BUILD/apt/$1 mirror type
  if [ ! -e "$folder/updated" ]; then
    # shellcheck disable=SC2016 # apt expands these.
    mirror=$(apt-get indextargets --no-release-info --format '$(RELEASE) $(REPO_URI)' | awk '$1=="bookworm" && !n++ {print $2}')
    [ -n "$mirror" ] || fail "apt knows no source for Debian 12 (bookworm)"
    mkdir -p "$folder"/{lists/partial,cache/archives/partial,empty}
    : >"$folder/status"
    for type in deb deb-src; do
      echo "$type [signed-by=/usr/share/keyrings/debian-archive-keyring.gpg] $mirror $1 main"
    done >"$folder/sources.list"
    cat >"$folder/conf" <<CONFIG
Dir::Etc::SourceList "$folder/sources.list"; Dir::Etc::SourceParts "$folder/empty";
Dir::State::Lists "$folder/lists"; Dir::State::status "$folder/status"; Dir::Cache "$folder/cache";
Acquire::IndexTargets::deb::DEP-11::DefaultEnabled "false";
#clear APT::Update::Post-Invoke-Success;
#clear APT::Update::Post-Invoke;
CONFIG
    apt-get -c "$folder/conf" -qq --error-on=any update >&2
    touch "$folder/updated"
  fi
  apt-get -c "$folder/conf" "${@:2}"
}

# unpack SUITE FOLDER PACKAGE...
unpack() (
  mkdir -p "$2.debs"
  cd "$2.debs" || exit
  suite_apt "$1" -qq download "${@:3}"
  for package in *.deb; do dpkg-deb -x "$package" "$2"; done
)

# Only bookworm's source package is the whole of Kubernetes; later suites keep just kubectl.
prepare_kubernetes() {
  local packages
  unpack bookworm "$BUILD/go" golang-1.19-go golang-1.19-src golang-github-modern-go-reflect2-dev
  export GO111MODULE=off GOPROXY=off GOTOOLCHAIN=local GOFLAGS=-gcflags=all=-dwarf=false CGO_ENABLED=1
  export GOROOT=$BUILD/go/usr/lib/go-1.19 GOPATH=$BUILD/gopath GOCACHE=$BUILD/gocache
  PATH=$GOROOT/bin:$PATH
  mkdir -p "$GOPATH/src/k8s.io"
  cd "$GOPATH/src/k8s.io" || exit
  suite_apt bookworm -qq source kubernetes >/dev/null
  mv kubernetes-1.20*/ kubernetes
  rm kubernetes_*
  cd kubernetes || exit

  # Under Go 1.18 and later, the vendored reflect2 crashes the API server on the first custom resource.
  rm -r vendor/github.com/modern-go/reflect2
  cp -r "$BUILD/go/usr/share/gocode/src/github.com/modern-go/reflect2" vendor/github.com/modern-go/
  # The providerless tag leaves these in, and they probe cloud metadata addresses.
  sed -i -E -e '\#^\s*_ "k8s.io/kubernetes/pkg/credentialprovider/(aws|azure|gcp)"#d' \
    -e '\#^\s*_ "github.com/google/cadvisor/utils/cloudinfo/(aws|azure|gce)"#d' \
    cmd/kubelet/app/options/globalflags.go cmd/kubelet/app/plugins.go pkg/kubelet/cadvisor/cadvisor_linux.go
  # The one generated file that the source lacks.
  go build -o "$BUILD/openapi-gen" ./vendor/k8s.io/kube-openapi/cmd/openapi-gen
  packages=$(grep -rl --include='*.go' '+k8s:openapi-gen=' cmd pkg plugin staging/src | xargs -n1 dirname | sort -u |
    grep -vE 'code-generator|sample-apiserver' | sed 's#^staging/src#vendor#; s#^#k8s.io/kubernetes/#' | paste -sd,)
  "$BUILD/openapi-gen" -i "$packages" -p k8s.io/kubernetes/pkg/generated/openapi -O zz_generated.openapi \
    -h hack/boilerplate/boilerplate.generatego.txt -r "$BUILD/openapi-violations"
}

build_kubernetes() {
  local flags="-s -w" package
  [ -e "$BUILD/openapi-gen" ] || prepare_kubernetes
  for package in k8s.io/kubernetes/vendor/k8s.io/{component-base,client-go/pkg}/version; do
    flags+=" -X $package.gitVersion=v1.20.2 -X $package.gitMajor=1 -X $package.gitMinor=20"
  done
  go build -tags providerless,dockerless -ldflags "$flags" -o "$BUILD/out/$1" "./cmd/$1"
}

unpack_kubectl() {
  unpack trixie "$BUILD/kubectl" kubectl
  cp "$BUILD/kubectl/usr/bin/kubectl" "$BUILD/out/"
}
