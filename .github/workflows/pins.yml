name: Check that the pinned data are still there

on:
  schedule:
    - cron: "23 4 2 * *"
  workflow_dispatch:

permissions:
  contents: read

jobs:
  pins:
    runs-on: ubuntu-latest
    timeout-minutes: 60
    steps:
      - uses: actions/checkout@v7
        with:
          persist-credentials: false
      - uses: ./.github/actions/set-up
      - run: python -m pip install -c requirements.lock -e .
      - run: python -m tools.check_pins
