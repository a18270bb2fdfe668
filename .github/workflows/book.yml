# Test every change, and publish the book from main to GitHub Pages.
# This workflow has not yet been run on GitHub. The script that it calls is run for every change.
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
    timeout-minutes: 45
    env:
      GAUGEBOOK_DATA: ${{ github.workspace }}/.downloads
    steps:
      - uses: actions/checkout@v4
      - uses: actions/setup-python@v5
        with:
          python-version: "3.11"
          cache: pip
          cache-dependency-path: requirements/base.txt
      - uses: actions/cache@v4
        with:
          path: .downloads
          key: data-${{ hashFiles('data/checksums.txt') }}
      - run: make setup && .venv/bin/gaugebook fetch nwm prsim stringer camels
      - run: .ci/run
      - uses: actions/upload-pages-artifact@v3
        with:
          path: _build/html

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
        uses: actions/deploy-pages@v4
