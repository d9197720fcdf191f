# shellcheck shell=sh
# Shared by the scripts beside it: `prepare_venv FILE` makes .venv and installs FILE's pins, once.
# The variable VENV gives the environment another name.

root=$(CDPATH='' cd -- "$(dirname -- "$0")/.." && pwd)
venv=${VENV:-.venv}
python="$root/$venv/bin/python"

fail() {
    echo "$0: $*" >&2
    exit 1
}

find_python() {
    for name in ${PYTHON:+"$PYTHON"} python3 python3.11 python3.12 python3.13 python3.14 python3.15 python; do
        if "$name" -c 'import sys; sys.exit(sys.version_info < (3, 11))' 2>/dev/null; then
            echo "$name"
            return
        fi
    done
    fail "Python 3.11 or newer is needed. Install it, or name it in the variable PYTHON."
}

prepare_venv() {
    stamp="$root/$venv/$1.installed"
    wanted="$root $(cat "$root"/requirements*.txt "$root/pyproject.toml" | cksum)"
    # The pins for development include all the others.
    for file in "$stamp" "$root/$venv/requirements-dev.txt.installed"; do
        if [ -x "$python" ] && [ "$(cat "$file" 2>/dev/null)" = "$wanted" ]; then
            return
        fi
    done
    echo "Installing $1 into $venv. This happens once." >&2
    if ! "$python" -m pip --version >/dev/null 2>&1; then
        base=$(find_python) || exit 1
        "$base" -m venv "$root/$venv" >&2 ||
            fail "could not make $venv. On Debian or Ubuntu, install the package python3-venv."
    fi
    "$python" -m pip install --quiet --requirement "$root/$1" >&2
    "$python" -m pip install --quiet --no-deps --editable "$root" >&2
    echo "$wanted" >"$stamp"
}
