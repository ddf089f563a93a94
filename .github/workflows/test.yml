# Tests on the three systems, the linters and the lowest versions.
# The public recordings are not here, so tests that need them skip.
name: test

on:
  push:
    branches: [main]
  pull_request:
  workflow_dispatch:

permissions:
  contents: read

jobs:
  test:
    strategy:
      fail-fast: false
      matrix:
        system: [ubuntu-latest, macos-latest, windows-latest]
        python: ["3.11", "3.13"]
    runs-on: ${{ matrix.system }}
    timeout-minutes: 90
    defaults:
      run:
        shell: bash
    steps:
      - uses: actions/checkout@v4
      - uses: actions/setup-python@v5
        with:
          python-version: ${{ matrix.python }}
      - name: Run the demo on the core install
        run: |
          python -m pip install .
          myomote demo
      - name: Install the Arduino's compiler and emulator
        if: runner.os == 'Linux'
        run: |
          sudo apt-get update
          sudo apt-get install -y --no-install-recommends \
            arduino-builder arduino-core-avr avr-libc gcc-avr libelf-dev libsimavr-dev
      - run: python -m pip install --editable ".[dev]"
      - run: python -m mypy
      # With CI set, a missing program or recording would fail its test.
      - run: env -u CI PYTHONUTF8=1 python -m pytest -n auto --dist loadfile

  lint:
    # The same releases of clang-format and cppcheck as in .ci/run, since they differ in their verdicts.
    runs-on: ubuntu-latest
    container: python:3.11-bookworm
    timeout-minutes: 30
    steps:
      - uses: actions/checkout@v4
      - run: |
          git config --global --add safe.directory "$GITHUB_WORKSPACE"
          apt-get update
          apt-get install -y --no-install-recommends clang-format cppcheck npm
      - run: make lint docs

  lowest:
    runs-on: ubuntu-latest
    timeout-minutes: 30
    steps:
      - uses: actions/checkout@v4
      - uses: actions/setup-python@v5
        with:
          python-version: "3.11"
      - run: |
          sudo apt-get update
          sudo apt-get install -y --no-install-recommends mricron-data x11-utils xdotool xvfb
      - run: env -u CI make lowest
