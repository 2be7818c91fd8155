# Every target installs the Debian packages that it lacks, from scripts/packages/.

export DOTNET_NOLOGO := 1
export DOTNET_CLI_TELEMETRY_OPTOUT := 1

# Folders are listed too, so that deleting a file counts as a change.
sources = $(shell find $(addprefix src/,$(1))) Directory.Build.props src/Directory.Build.targets Directory.Packages.props global.json
LIBRARIES := Siit.Translation Siit.Api Siit.Linux Siit.Relay
# `make e2e`, `make test-kernels` and `make test-dist` run the three that are left out. Real traffic takes both data paths.
TESTS ?= $(filter-out $(patsubst %,tests/Siit.%.Tests,Cluster Kernel Dist Relay),$(wildcard tests/*.Tests)) \
  tests/Siit.Relay.Tests:tun tests/Siit.Relay.Tests:kernel
ARCHS ?= x64 arm64
FUZZ_SECONDS ?= 60
ifdef KUBERNETES
export SIIT_KUBERNETES := $(KUBERNETES)
endif
ifdef PROXY_MODE
export SIIT_PROXY_MODE := $(PROXY_MODE)
endif

.PHONY: all demo test test-kernels e2e bench fuzz soak dist test-dist manifests pin-names lint clean
# The projects share their intermediate files, so two builds cannot run at once.
.NOTPARALLEL:

all: out/siit out/siit-operator

out/siit: $(call sources,$(LIBRARIES) Siit.Cli)
	@scripts/install-packages build
	dotnet publish src/Siit.Cli --output artifacts/siit
	install -D artifacts/siit/siit $@

# The image's SDK has a newer clang than Debian 12's, and the verifier judges each compiler's output anew.
artifacts/clang-19/siit: $(call sources,$(LIBRARIES) Siit.Cli)
	@scripts/install-packages build kernels
	dotnet publish src/Siit.Cli -p:FastPathCompiler=clang-19 -p:RunAnalyzers=false --artifacts-path $(CURDIR)/$(@D)/build --output $(@D)
	@touch $@

out/siit-operator: $(call sources,$(LIBRARIES) Siit.Operator)
	@scripts/install-packages build
	rm -rf out/operator
	dotnet publish src/Siit.Operator --output out/operator
	ln -sf operator/siit-operator $@
	@touch $@

demo:
	@scripts/need-root "make demo" build
	@$(MAKE) --no-print-directory --silent out/siit
	@out/siit demo

test:
	@scripts/need-root "make test" build test
	@scripts/install-packages build test
	@$(MAKE) --no-print-directory all
	SIIT=$(CURDIR)/out/siit scripts/run-tests $(TESTS)

# tests/kernels/README.md has the options, for example: make test-kernels KERNELS=6.1 FILTER=Jool
test-kernels:
	@scripts/install-packages build test kernels
	@$(MAKE) --no-print-directory all artifacts/clang-19/siit
	SIIT_FULL_MATRIX=$(FULL) FILTER='$(FILTER)' tests/kernels/run-suite $(KERNELS)

# tests/cluster/README.md has the options, for example: make e2e KEEP=1 QUICK=1 FILTER=FirstUse
e2e:
	@scripts/need-root "make e2e" build cluster e2e
	@scripts/install-packages build cluster e2e
	tests/cluster/install-tools.sh
	tests/cluster/build-image.sh $(if $(QUICK),--quick)
	SIIT_CLUSTER_KEEP=$(KEEP) SIIT_CLUSTER_QUICK=$(QUICK) \
	  $(if $(FILTER),scripts/run-tests tests/Siit.Cluster.Tests -- --filter '$(FILTER)',tests/cluster/run-suite)

# Run this after a change to crds/ or the chart.
manifests:
	deploy/render.sh

# BENCH holds the options, for example: make bench BENCH="--suite tcp --repeats 3"
bench:
	@scripts/need-root "make bench" build bench cluster
	@scripts/install-packages build bench cluster
	@$(MAKE) --no-print-directory all
	SIIT=$(CURDIR)/out/siit dotnet run --project tests/Siit.Benchmarks --configuration Release -- $(BENCH)

# No part of CI. FUZZ names the targets, for example: make fuzz FUZZ="packets pcap" FUZZ_SECONDS=600
fuzz:
	@scripts/install-packages build fuzz
	scripts/fuzz $(FUZZ_SECONDS) $(FUZZ)

# Ten minutes, and no part of CI. SOAK holds the options, for example: make soak SOAK="--seconds 60"
soak:
	@scripts/need-root "make soak" build test
	@scripts/install-packages build test
	@$(MAKE) --no-print-directory out/siit
	SIIT=$(CURDIR)/out/siit dotnet run --project tests/Siit.Soak --configuration Release -- $(SOAK)

# Tarballs and the chart, in dist/. For one architecture: make dist ARCHS=x64
dist: out/siit
	@scripts/install-packages dist
	packaging/build $(ARCHS)

test-dist:
	@scripts/need-root "make test-dist" build test dist
	@scripts/install-packages build test dist
	@$(MAKE) --no-print-directory dist
	scripts/run-tests tests/Siit.Dist.Tests

# Adds this build's commands, flags, values, metrics, fields and public members to those that later builds must keep.
pin-names:
	@scripts/install-packages build
	scripts/pin-api
	SIIT_PIN_NAMES=1 dotnet test tests/Siit.Project.Tests --filter PinnedNameTests

lint:
	@scripts/install-packages build lint
	scripts/lint

clean:
	rm -rf artifacts out dist
