name: Release

# A tag publishes. A manual run stops at the tarball.
on:
  push:
    tags: ['v*']
  workflow_dispatch:

permissions:
  contents: read

jobs:
  prebuild:
    strategy:
      fail-fast: false
      matrix:
        include:
          # Debian 12 keeps the prebuilds within glibc 2.34.
          - { target: linux-x64, runner: ubuntu-24.04, container: 'node:20-bookworm' }
          - { target: linux-arm64, runner: ubuntu-24.04-arm, container: 'node:20-bookworm' }
          - { target: darwin-arm64, runner: macos-15 }
    runs-on: ${{ matrix.runner }}
    container: ${{ matrix.container }}
    timeout-minutes: 90
    steps:
      - uses: actions/checkout@v4
      - uses: actions/setup-node@v4
        if: runner.os == 'macOS'
        with:
          node-version: 20
      - run: node scripts/setup.mjs --no-build release
      - run: npm run prebuilds
      - name: Test the prebuild
        if: runner.os == 'Linux'
        run: PREBUILDS_ONLY=1 npm test
      # Much of the suite needs Linux's servers and its software sound card.
      - name: Render and play with the prebuild
        if: runner.os == 'macOS'
        run: |
          node scripts/prepare.mjs
          node dist/cli/main.js render /System/Library/Sounds/Glass.aiff -o "$RUNNER_TEMP/out.wav"
          node dist/cli/main.js play --output null "$RUNNER_TEMP/out.wav"
      - uses: actions/upload-artifact@v4
        with:
          name: prebuilds-${{ matrix.target }}
          path: prebuilds
      - uses: actions/upload-artifact@v4
        if: matrix.target == 'linux-x64'
        with:
          name: ffmpeg-source
          path: ~/.cache/playclock/sources/ffmpeg-*

  publish:
    needs: prebuild
    runs-on: ubuntu-24.04
    permissions:
      contents: write
      id-token: write
    steps:
      - uses: actions/checkout@v4
      - uses: actions/setup-node@v4
        with:
          node-version: 24
      - uses: actions/download-artifact@v4
        with:
          pattern: prebuilds-*
          merge-multiple: true
          path: prebuilds
      - uses: actions/download-artifact@v4
        with:
          name: ffmpeg-source
          path: release
      - run: npm ci --ignore-scripts
      # npm's provenance statement needs the repository in the manifest.
      - run: npm pkg set repository.type=git repository.url="git+$GITHUB_SERVER_URL/$GITHUB_REPOSITORY.git"
      - run: npm pack --pack-destination release
      - name: Check the size
        run: test "$(stat -c %s release/playclock-*.tgz)" -le 20000000
      - uses: actions/upload-artifact@v4
        with:
          name: release
          path: release
      - name: Publish, with FFmpeg's source as the LGPL asks
        if: github.ref_type == 'tag'
        env:
          GH_TOKEN: ${{ github.token }}
        run: |
          test "$GITHUB_REF_NAME" = "v$(node -p "require('./package.json').version")"
          gh release create "$GITHUB_REF_NAME" --generate-notes release/*
          npm publish ./release/playclock-*.tgz
