name: Test, build and deploy

on:
  push:
    branches: [main]
  pull_request:

permissions:
  contents: read

# A newer push waits, so that an older book never overwrites it.
concurrency: ${{ github.workflow }}-${{ github.ref }}

jobs:
  # GitHub limits downloads without a login, so only this job makes any. It saves what it has even
  # if it fails, and the next run fetches only the rest. Every file's checksum is verified.
  data:
    runs-on: ubuntu-latest
    timeout-minutes: 90
    outputs:
      key: ${{ steps.download.outputs.partial || steps.restore.outputs.cache-primary-key }}
      # A file that is gone for good must not block the site, so then its tests may skip.
      require: ${{ steps.download.outputs.partial == '' && 'data' || '' }}
    steps:
      - uses: actions/checkout@v7
        with:
          persist-credentials: false
      - id: restore
        uses: actions/cache/restore@v6
        with:
          path: _build/cache/vppbook
          key: data-${{ hashFiles('vppbook/data/pins.csv') }}-whole
          restore-keys: data-
          enableCrossOsArchive: true
      - if: steps.restore.outputs.cache-hit != 'true'
        uses: ./.github/actions/set-up
      - id: download
        name: Download what is missing, and wait out a limit twice
        if: steps.restore.outputs.cache-hit != 'true'
        timeout-minutes: 80
        run: |
          python -m pip install -c requirements.lock -e .
          export XDG_CACHE_HOME="$PWD/_build/cache"
          # A cached table would spare its files the download, and the other jobs need the files.
          rm -rf _build/cache/vppbook/tables
          for minutes in 0 10 31; do
            sleep "${minutes}m"
            rm -rf _build/cache/vppbook/failures
            python -m tools.datasets --strict || continue
            if [ -d _build/cache/vppbook/failures ]; then
              echo "::warning::A pinned file is gone, so its chapters show their committed outputs."
              echo "partial=data-partial-$GITHUB_RUN_ID-$GITHUB_RUN_ATTEMPT" >> "$GITHUB_OUTPUT"
            fi
            exit 0
          done
          exit 1
      # A saved key can never be written again, so a partial copy gets a key of its own.
      - if: always() && steps.download.outcome != 'skipped'
        uses: actions/cache/save@v6
        with:
          path: _build/cache/vppbook
          key: >-
            ${{ steps.download.outcome == 'success' && !steps.download.outputs.partial
            && steps.restore.outputs.cache-primary-key
            || format('data-partial-{0}-{1}', github.run_id, github.run_attempt) }}
          enableCrossOsArchive: true

  build:
    needs: data
    runs-on: ubuntu-latest
    timeout-minutes: 60
    permissions:
      contents: read
      pages: read
    env:
      VPPBOOK_REPOSITORY: ${{ github.server_url }}/${{ github.repository }}
      VPPBOOK_REQUIRE: browser ${{ needs.data.outputs.require }}
    steps:
      - uses: actions/checkout@v7
        with:
          persist-credentials: false
      - uses: ./.github/actions/set-up
        with:
          data-key: ${{ needs.data.outputs.key }}
      # Only for the site's address. A fork without Pages is still tested.
      - id: pages
        if: github.event_name == 'push'
        continue-on-error: true
        uses: actions/configure-pages@v6
      - run: make all pdf
        env:
          VPPBOOK_SITE: ${{ steps.pages.outputs.base_url }}
      - run: make test test-site test-wheel test-lock
      - uses: actions/upload-pages-artifact@v5
        with:
          path: _build/html
      - uses: actions/upload-artifact@v7
        with:
          name: colab
          path: _build/colab
          if-no-files-found: error

  slow:
    needs: data
    runs-on: ubuntu-latest
    timeout-minutes: 90
    env:
      VPPBOOK_REQUIRE: ${{ needs.data.outputs.require }}
    steps:
      - uses: actions/checkout@v7
        with:
          persist-credentials: false
      - uses: ./.github/actions/set-up
        with:
          data-key: ${{ needs.data.outputs.key }}
      - run: make all pdf test-archive test-slow

  lowest:
    needs: data
    runs-on: ubuntu-latest
    timeout-minutes: 60
    env:
      VPPBOOK_REQUIRE: ${{ needs.data.outputs.require }}
    steps:
      - uses: actions/checkout@v7
        with:
          persist-credentials: false
      - uses: ./.github/actions/set-up
        with:
          data-key: ${{ needs.data.outputs.key }}
      - run: make book test-lowest

  # The job "build" covers Python 3.11.
  pythons:
    needs: data
    strategy:
      fail-fast: false
      matrix:
        python: ["3.12", "3.13", "3.14"]
    runs-on: ubuntu-latest
    timeout-minutes: 60
    env:
      VPPBOOK_REQUIRE: ${{ needs.data.outputs.require }}
    steps:
      - uses: actions/checkout@v7
        with:
          persist-credentials: false
      - uses: ./.github/actions/set-up
        with:
          data-key: ${{ needs.data.outputs.key }}
          python: ${{ matrix.python }}
      - run: make all test

  conda:
    needs: data
    runs-on: ubuntu-latest
    timeout-minutes: 30
    steps:
      - uses: actions/checkout@v7
        with:
          persist-credentials: false
      - uses: ./.github/actions/set-up
        with:
          data-key: ${{ needs.data.outputs.key }}
      - uses: conda-incubator/setup-miniconda@v4
        with:
          miniforge-version: latest
      - run: make test-conda CONDA_TOOL="$CONDA/bin/conda"

  # The commands of book/install.md, without make. Neither of these machines has ECOS.
  platforms:
    needs: data
    strategy:
      fail-fast: false
      matrix:
        include:
          - { os: windows-latest, python: "3.13" }
          - { os: macos-latest, python: "3.14" }
    runs-on: ${{ matrix.os }}
    timeout-minutes: 60
    env:
      VPPBOOK_REQUIRE: ${{ needs.data.outputs.require }}
    steps:
      - uses: actions/checkout@v7
        with:
          persist-credentials: false
      - uses: ./.github/actions/set-up
        with:
          data-key: ${{ needs.data.outputs.key }}
          python: ${{ matrix.python }}
      - run: python -m pip install --only-binary ":all:" -r requirements.lock
      - run: python -m pip install --no-deps -e .
      - run: vppbook reproduce --data paper --out _build/results
      - run: python -m tools.build_book
      - run: python -m tools.pdf
      - run: python -m pytest -q -n 2 --dist loadfile
      - run: python -m tools.check_chapters
      - run: python -m tools.check_wheel

  deploy:
    if: github.event_name == 'push'
    needs: build
    runs-on: ubuntu-latest
    permissions:
      pages: write
      id-token: write
    environment:
      name: github-pages
      url: ${{ steps.deployment.outputs.page_url }}
    steps:
      - id: deployment
        uses: actions/deploy-pages@v5

  # Colab opens notebooks only from a branch. This one holds nothing but the latest build's copies.
  colab:
    if: github.event_name == 'push'
    needs: build
    runs-on: ubuntu-latest
    permissions:
      contents: write
    steps:
      - uses: actions/download-artifact@v8
        with:
          name: colab
      - name: Replace the branch that the Colab buttons open
        env:
          GH_TOKEN: ${{ github.token }}
        run: |
          gh auth setup-git
          git init --quiet --initial-branch colab
          git add .
          git config user.name "$GITHUB_ACTOR"
          git config user.email "$GITHUB_ACTOR@users.noreply.github.com"
          git commit --quiet -m "Notebooks for Colab, built from $GITHUB_SHA"
          git push --force "$GITHUB_SERVER_URL/$GITHUB_REPOSITORY" colab
