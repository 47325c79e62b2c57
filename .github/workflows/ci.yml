name: CI

on:
  push:
    branches: [main]
  pull_request:

permissions:
  contents: read

jobs:
  ci:
    runs-on: ubuntu-24.04
    container:
      image: node:20-bookworm
      # The thread sanitizer needs to turn address randomization off.
      options: --init --security-opt seccomp=unconfined
    timeout-minutes: 90
    steps:
      - uses: actions/checkout@v4
      - uses: actions/cache@v4
        with:
          path: |
            ~/.cache/playclock
            ~/.cache/ccache
          key: ci-${{ github.sha }}
          restore-keys: ci-
      # The differential stage installs its ffmpeg with it.
      - uses: mamba-org/setup-micromamba@v2
      - run: git config --global --add safe.directory '*'
      - run: bash .ci/run
