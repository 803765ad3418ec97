name: CI

on:
  push:
    branches: [main]
  pull_request:

permissions:
  contents: read

jobs:
  check:
    runs-on: ubuntu-latest
    timeout-minutes: 30
    steps:
      - uses: actions/checkout@v4
      # The last version becomes python3, and .ci/run finds the other one as python3.14.
      - uses: actions/setup-python@v5
        with:
          python-version: |
            3.14
            3.11
          cache: pip
      - run: .ci/run
