name: CI

on:
  push:
    branches: [main]
  pull_request:

permissions:
  contents: read

jobs:
  checks:
    runs-on: ubuntu-latest
    timeout-minutes: 45
    container:
      image: python:3.11-bookworm # .ci/run installs Debian's packages.
      options: --init # to reap the processes that tests leave without a parent
    steps:
      - uses: actions/checkout@v5
        with:
          fetch-depth: 0 # A test installs the service from this clone.
          persist-credentials: false
      # The clone belongs to the runner's user, and the container runs as root.
      - run: git config --global --add safe.directory '*'
      - run: .ci/run
