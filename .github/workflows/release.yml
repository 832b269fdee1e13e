# Builds and checks the packages for a tag such as v0.3.0, and keeps them as artifacts of the run.
# It publishes nothing.
name: Release

on:
  push:
    tags: ["v*"]

permissions:
  contents: read

jobs:
  packages:
    strategy:
      fail-fast: false
      matrix:
        include:
          - { runner: ubuntu-latest, packages: wheel sdist crate }
          - { runner: ubuntu-24.04-arm, packages: wheel }
          - { runner: macos-latest, packages: wheel }
          - { runner: windows-latest, packages: wheel }
    runs-on: ${{ matrix.runner }}
    timeout-minutes: 90
    defaults:
      run:
        shell: bash
    steps:
      - uses: actions/checkout@v5
        with:
          persist-credentials: false
      - uses: actions/setup-python@v6
        with:
          python-version: "3.12"
      - run: rustup toolchain install stable --profile minimal --no-self-update && rustup default stable
      - run: scripts/release ${{ matrix.packages }}
        env:
          HOPSWEEP_RELEASE_TAG: ${{ github.ref_name }}
      - uses: actions/upload-artifact@v4
        with:
          name: packages-${{ matrix.runner }}
          path: dist/
          if-no-files-found: error
