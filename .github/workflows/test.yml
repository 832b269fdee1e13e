# Runs scripts/test on each system for which a release has a wheel. The linters and the slow checks are
# in .ci/run, which needs root on Debian.
name: Test

on:
  push:
    branches: [main]
  pull_request:
  workflow_dispatch:

permissions:
  contents: read

concurrency:
  group: ${{ github.workflow }}-${{ github.ref }}
  cancel-in-progress: true

jobs:
  test:
    name: ${{ matrix.runner }}
    strategy:
      fail-fast: false
      matrix:
        # No hosted runner has a GPU of its own. The tests fail if the interface has no adapter.
        include:
          # Mesa's software adapter, which scripts/test installs.
          - { runner: ubuntu-latest, interface: vulkan, python: "3.10" }
          - { runner: ubuntu-24.04-arm, interface: vulkan, python: "3.12" }
          # The paravirtual device of a virtual machine on Apple silicon.
          - { runner: macos-latest, interface: metal, python: "3.13" }
          # WARP, the software adapter that comes with Windows.
          - { runner: windows-latest, interface: dx12, python: "3.12" }
    runs-on: ${{ matrix.runner }}
    timeout-minutes: 150
    defaults:
      run:
        shell: bash
    steps:
      - uses: actions/checkout@v5
        with:
          persist-credentials: false
      - uses: actions/setup-python@v6
        with:
          python-version: ${{ matrix.python }}
      - run: rustup toolchain install stable --profile minimal --no-self-update && rustup default stable
      # A driver that crashes ends a whole test program, so the CPU path gets a verdict of its own first.
      - name: Test without the GPU path
        run: scripts/test --no-fail-fast
        env:
          HOPSWEEP_SKIP_GPU_TESTS: "1"
      - name: Test with the runner's adapter
        run: scripts/test --no-fail-fast
        env:
          HOPSWEEP_TEST_INTERFACES: ${{ matrix.interface }}
