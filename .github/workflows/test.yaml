name: test
on:
  push:
    branches: [main]
  pull_request:
  workflow_call:
permissions:
  contents: read

jobs:
  # `make e2e` is left out: its nodes need cgroup v1, which these runners lack.
  test:
    runs-on: ubuntu-24.04
    timeout-minutes: 60
    strategy:
      fail-fast: false
      matrix:
        target: [lint, test, test-kernels]
    container:
      image: debian:12
      # The tests make network namespaces and load eBPF programs.
      options: --privileged
    steps:
      - run: apt-get update && apt-get install --yes ca-certificates curl git libicu72 make
      - uses: actions/checkout@v4
      - uses: actions/setup-dotnet@v4
        with:
          global-json-file: global.json
      - run: make ${{ matrix.target }}
