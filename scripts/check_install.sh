#!/usr/bin/env bash
# Installs the committed project from a wheel and from a git URL, and uses each in an empty folder.
# Arguments go to `gave run`: `--config instances=2` makes it quick.
set -euo pipefail

repository=$(cd "$(dirname "$0")/.." && pwd)
work=$(mktemp -d)
trap 'chmod -R u+w "$work"; rm -rf "$work"' EXIT
unset PYTHONPATH
export XDG_CACHE_HOME=$work/cache

"${PYTHON:-python3}" -m venv "$work/venv"
bin=$work/venv/bin
git clone --quiet "$repository" "$work/source"
"$bin/pip" wheel --quiet --no-deps --wheel-dir "$work/dist" "$work/source"

read_only() {
    if [ "$(id -u)" = 0 ]; then # root ignores permissions, but not a read-only mount
        unshare --mount bash -c 'mount --bind -o ro "$0" "$0" && exec "$@"' "$work/venv" "$@"
    else
        chmod -R a-w "$work/venv"
        "$@"
        chmod -R u+w "$work/venv"
    fi
}

use() {
    local folder=$1
    shift
    mkdir "$work/$folder"
    cd "$work/$folder"
    read_only "$bin/gave" init
    read_only "$bin/gave" run --quiet rules "$@"
    test -s figures/index.html
    test -s figures/condition/summary.tex
    mkdir study
    cd study
    read_only "$bin/gave" init maximum
    read_only "$bin/gave" run --dry-run --quiet rules
    echo "The install $folder works."
}

"$bin/pip" install --quiet "$work"/dist/*.whl
use "from a wheel" "$@"
"$bin/pip" uninstall --quiet --yes gave-core
"$bin/pip" install --quiet "git+file://$work/source"
use "from git" "$@"
