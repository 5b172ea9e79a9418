name: CI

on:
  push:
    branches: [main]
  pull_request:
  workflow_call:

permissions:
  contents: read

jobs:
  test:
    runs-on: ubuntu-latest
    # The tests name Debian's packages. Node 20 is the oldest that the maps support.
    container: node:20-bookworm
    timeout-minutes: 30
    steps:
      - uses: actions/checkout@v4
      - run: git config --global --add safe.directory "$GITHUB_WORKSPACE"
      - run: npm install --global "$(node -p 'require("./package.json").packageManager')"
      - run: bash .ci/run

  # The tests that need no system package. ARM orders memory more weakly than x86.
  maps:
    strategy:
      fail-fast: false
      matrix:
        os: [ubuntu-24.04-arm, macos-latest, windows-latest]
    runs-on: ${{ matrix.os }}
    timeout-minutes: 45
    defaults:
      run:
        shell: bash
    steps:
      # The proof's patches quote the source, line endings included.
      - run: git config --global core.autocrlf false
      - uses: actions/checkout@v4
      - uses: actions/setup-node@v4
        with:
          node-version: 20
      - run: npm install --global "$(node -p 'require("./package.json").packageManager')"
      - run: npm ci --no-audit --no-fund
      - run: npm test -- packages/core packages/chm packages/nbhm-long packages/reader-map packages/bulk packages/cache test/proof
      - if: runner.os != 'Windows'
        run: npm test -- packages/shm && npm run test:integration -- packages/shm/test/races packages/shm/test/kills
