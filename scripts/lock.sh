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

# Nobody should need a compiler: each pin must have a wheel wherever the manual says that it installs.
export MACOSX_DEPLOYMENT_TARGET=14.0
for platform in x86_64-manylinux_2_28 x86_64-pc-windows-msvc aarch64-apple-darwin x86_64-apple-darwin; do
    for python in 3.11 3.12 3.13 3.14; do
        [ $platform-$python = x86_64-apple-darwin-3.14 ] && continue # No Numba serves both.
        echo "Checking wheels for $platform, Python $python"
        uv pip compile requirements/base.txt requirements/lab.txt --quiet --only-binary :all: \
            --python-platform $platform --python-version $python > /dev/null
    done
done
