name: CI

on:
  push:
  pull_request:
  schedule:
    - cron: "17 3 * * *"

permissions:
  contents: read

jobs:
  checks:
    runs-on: ubuntu-latest
    strategy:
      matrix:
        python: ["3.11", "3.14"]
    steps:
      - uses: actions/checkout@v4
        with:
          fetch-depth: 0
      - uses: actions/setup-python@v5
        with:
          python-version: ${{ matrix.python }}
      - run: bash .ci/run
      - run: bash .ci/packaging

  platforms:
    runs-on: ${{ matrix.os }}
    strategy:
      fail-fast: false
      matrix:
        os: [macos-latest, windows-latest, ubuntu-24.04-arm]
        python: ["3.11", "3.14"]
        route: [""]
        include:
          - { os: ubuntu-latest, python: "3.14", route: plain }
          - { os: macos-latest, python: "3.14", route: fast }
          - { os: macos-15-intel, python: "3.13", route: "" }
    env:
      ONTIQ_ROUTE: ${{ matrix.route }}
    steps:
      - uses: actions/checkout@v4
      - uses: actions/setup-python@v5
        with:
          python-version: ${{ matrix.python }}
          cache: pip  # On Linux for Arm, Stim is built from source.
      - run: pip install --prefer-binary ".[dev]"
      - run: ontiq doctor
      - run: pytest

  lowest-versions:
    runs-on: ubuntu-latest
    steps:
      - uses: actions/checkout@v4
      - uses: actions/setup-python@v5
        with:
          python-version: "3.11"
      - run: bash .ci/lowest

  bounds-checked:
    runs-on: ubuntu-latest
    env:
      ONTIQ_BOUNDS_CHECK: "1"
    steps:
      - uses: actions/checkout@v4
      - uses: actions/setup-python@v5
        with:
          python-version: "3.13"
      - run: pip install ".[dev]"
      - run: pytest
      - run: ontiq-fuzz run --seconds 120 --seed 1 --workers "$(nproc)"

  nightly-campaign:
    if: github.event_name == 'schedule'
    runs-on: ubuntu-latest
    steps:
      - uses: actions/checkout@v4
      - uses: actions/setup-python@v5
        with:
          python-version: "3.13"
      - run: pip install ".[fuzz]"
      - run: ontiq-fuzz run --seconds 3600 --seed ${{ github.run_id }} --workers "$(nproc)"
      - if: failure()
        uses: actions/upload-artifact@v4
        with:
          name: differences
          path: ontiq-fuzz-failures
