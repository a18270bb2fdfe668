#!/usr/bin/env bash
# Run the tests on the lowest versions that pyproject.toml allows. Needs uv and Python 3.11.
# Any arguments go to pytest.
set -euo pipefail
cd "$(dirname "$0")/.."
scratch="$(mktemp -d)"
trap 'rm -rf "$scratch"' EXIT

uv venv --quiet --python 3.11 "$scratch/env"
source "$scratch/env/bin/activate"
uv pip compile pyproject.toml --quiet --resolution lowest-direct --no-deps --only-binary :all: \
    --extra usgs --extra cluster --output-file "$scratch/lowest.txt" --no-header --no-annotate
cat "$scratch/lowest.txt"
uv pip install --quiet --constraint "$scratch/lowest.txt" --editable ".[usgs,cluster,test]"
JUPYTER_PREFER_ENV_PATH=1 pytest --numprocesses auto --maxprocesses 4 "$@"
