# This workflow has never been run, so nothing is claimed for Windows or macOS.
name: test

on:
  push:
    branches: [main]
  pull_request:

permissions:
  contents: read

jobs:
  debian:
    name: Lint, oldest dependencies and all tests, on Debian
    runs-on: ubuntu-latest
    container: python:3.11-bookworm
    timeout-minutes: 40
    steps:
      - uses: actions/checkout@v4
      - run: .ci/run

  systems:
    name: ${{ matrix.os }}, Python ${{ matrix.python }}
    runs-on: ${{ matrix.os }}
    timeout-minutes: 40
    strategy:
      fail-fast: false
      matrix:
        os: [ubuntu-latest, windows-latest, macos-latest]
        python: ["3.11", "3.14"]
    defaults:
      run:
        shell: bash
    steps:
      - uses: actions/checkout@v4
      - uses: astral-sh/setup-uv@v6
      - name: Install and run the example as a coordinator would
        run: |
          uv tool install --python ${{ matrix.python }} .
          cd "$RUNNER_TEMP"
          "$(uv tool dir --bin)/pfgmap" init "Gås på Nesset" --example
          "$(uv tool dir --bin)/pfgmap" run "Gås på Nesset"
      - name: Test. Without CI set, tests that need Debian's programs are skipped
        run: |
          unset CI
          uv run --python ${{ matrix.python }} --extra test pytest -n auto --dist loadfile
