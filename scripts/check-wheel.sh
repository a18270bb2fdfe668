#!/usr/bin/env bash
# Install the wheel in a new environment outside the checkout, and run the README there.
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
env/bin/pip install --quiet --no-compile --constraint "$root/requirements/base.txt" "$1"

unset PYTHONPATH PYTHONDONTWRITEBYTECODE # or each command would compile all that it imports
export GAUGEBOOK_DATA="$scratch/no-data"
export PATH="$scratch/env/bin:$PATH"

examples() { sed -n "/^\`\`\`$1\$/,/^\`\`\`\$/p" "$root/README.md" | grep -v '^```'; }
mkdir book
cp -r "$root/book/methods" book # The README gives these to plain papermill.
examples bash > readme.sh
bash -e readme.sh
examples python | python -
grep -q "Its main fault is in the timing" results/flows/evaluate.html
test -s results/flows/towler-mccreight-figure-9.pdf
grep -q "Port Jervis, scaled” is early" out.ipynb
papermill my-course/methods/03-timing.ipynb out.ipynb -p gauge au-saumon
jupyter execute my-course/coursework/03-assignment-flow-time.ipynb
gaugebook mark my-course --out marks
echo "The installed package works."
