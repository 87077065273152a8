name: ci

on:
  push:
    branches: [main]
  pull_request:

permissions:
  contents: read

jobs:
  # The npm distribution, with every peer. Network namespaces need root.
  npm:
    runs-on: ubuntu-latest
    container:
      image: node:20-bookworm
      options: --privileged
    steps:
      - uses: actions/checkout@v4
      - run: git config --global --add safe.directory "$PWD" && bash .ci/run

  # What needs JSR or macOS. Tests that need a peer are skipped here, by name.
  jsr:
    strategy:
      fail-fast: false
      matrix:
        os: [ubuntu-latest, macos-latest]
        deno: [v2.8.2, v2.x]
    runs-on: ${{ matrix.os }}
    steps:
      - uses: actions/checkout@v4
      - uses: denoland/setup-deno@v2
        with:
          deno-version: ${{ matrix.deno }}
      - run: deno publish --dry-run
      # The stand-in registry of the tests serves npm's adapters, with the package that they import.
      - run: npm ci --bin-links=false
      - run: env -u CI deno task test
      - run: deno task compile
      - name: The binaries run with no deno on the PATH
        run: |
          export PATH=/usr/bin:/bin
          build/lempo new /tmp/mine.ts
          build/lempo protocols /tmp/mine.ts
          build/lempo demo --count 6
          build/lempo-tty-bridge --help
          build/lempo-pcap-bridge --help
