# Test every change, and publish the book from main to GitHub Pages.
# This workflow has not yet been run on GitHub, and Gaugebook has been run only on Linux.
name: book

on:
  push:
    branches: [main]
  pull_request:

permissions:
  contents: read

jobs:
  test:
    runs-on: ubuntu-latest
    timeout-minutes: 60
    env:
      GAUGEBOOK_DATA: ${{ github.workspace }}/.downloads
    steps:
      - uses: actions/checkout@v7
      - uses: actions/setup-python@v7
        with:
          python-version: "3.11"
          cache: pip
          cache-dependency-path: requirements/base.txt
      - run: make setup
      - uses: actions/cache/restore@v6
        with:
          path: .downloads
          key: data-${{ hashFiles('data/checksums.txt') }}
          restore-keys: data-
      - id: fetch
        run: .venv/bin/gaugebook fetch nwm prsim stringer camels mopex nwrfc waterbench
      # A cache cannot be changed, so a download that broke off is saved under a key of its own.
      - if: always()
        uses: actions/cache/save@v6
        with:
          path: .downloads
          key: data-${{ steps.fetch.outcome == 'success' && hashFiles('data/checksums.txt') || format('part-{0}-{1}', github.run_id, github.run_attempt) }}
      - run: .ci/run
      - uses: actions/upload-pages-artifact@v5
        with:
          path: _build/html

  laptops:
    strategy:
      fail-fast: false
      matrix:
        include:
          - { os: windows-latest, python: "3.14" }
          - { os: macos-latest, python: "3.13" }
          - { os: macos-15-intel, python: "3.12" }
    runs-on: ${{ matrix.os }}
    timeout-minutes: 60
    steps:
      - uses: actions/checkout@v7
      - uses: actions/setup-python@v7
        with:
          python-version: ${{ matrix.python }}
          cache: pip
          cache-dependency-path: requirements/base.txt
      - run: python scripts/make.py book
      - run: python scripts/make.py test

  lowest:
    runs-on: ubuntu-latest
    timeout-minutes: 45
    steps:
      - uses: actions/checkout@v7
      - uses: actions/setup-python@v7
        with:
          python-version: "3.11"
      - run: pip install uv && scripts/test-lowest.sh

  publish:
    if: github.event_name == 'push'
    needs: test
    runs-on: ubuntu-latest
    permissions:
      pages: write
      id-token: write
    environment:
      name: github-pages
      url: ${{ steps.deploy.outputs.page_url }}
    steps:
      - id: deploy
        uses: actions/deploy-pages@v5
