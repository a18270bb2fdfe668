#!/usr/bin/env bash
# Pin the environment again after a change to pyproject.toml. Needs uv; add --upgrade for new versions.
set -euo pipefail
cd "$(dirname "$0")/.."
compile() {
    uv pip compile pyproject.toml --quiet --universal --python-version 3.11 --no-header --no-annotate "$@"
}
compile --extra book --extra usgs --extra cluster --extra test --output-file requirements/base.txt "$@"
for extra in lab bench; do
    compile --extra $extra --constraint requirements/base.txt --output-file requirements/$extra.txt "$@"
done
