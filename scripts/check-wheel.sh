#!/usr/bin/env bash
# Install the wheel in a new environment outside the checkout, and use it as a newcomer would.
# Give another source, such as "git+file://$PWD", to check that instead.
set -euo pipefail
root="$(cd "$(dirname "$0")/.." && pwd)"
scratch="$(mktemp -d)"
trap 'rm -rf "$scratch"' EXIT
cd "$scratch"

if [ $# = 0 ]; then
    "$root/.venv/bin/pip" wheel --quiet --no-deps --no-build-isolation "$root"
    set -- gaugebook-*.whl
fi
"$root/.venv/bin/python" -m venv env
env/bin/pip install --quiet --no-compile --constraint "$root/requirements/base.txt" "$1" nbclient

unset PYTHONPATH
export GAUGEBOOK_DATA="$scratch/no-data"
env/bin/gaugebook run timing 01463500 --out results
grep -q "h early" results/01463500/timing.html
env/bin/gaugebook show leaf --csv > own.csv
env/bin/gaugebook run records own.csv --unit mm --out results
env/bin/gaugebook start course --gauge own.csv --student Ada
env/bin/jupyter execute course/coursework/03-assignment-flow-time.ipynb
env/bin/gaugebook mark course --out marks
echo "The installed package works."
