# Sourced by the scripts beside it. `prepare EXTRA` makes .venv hold simlib and that extra.
root="$(cd "$(dirname "${BASH_SOURCE[0]}")/.." && pwd)"
venv="$root/.venv"

prepare() {
    local stamp="$venv/.installed-${1:-base}" wanted
    wanted="$root $(cat "$root/pyproject.toml" "$root/constraints.txt" | cksum)"
    if [[ -f "$stamp" && "$(<"$stamp")" == "$wanted" ]]; then
        return
    fi
    if ! python3 -c 'import sys; sys.exit(sys.version_info < (3, 11))'; then
        echo "simlib needs Python 3.11 or later as python3." >&2
        exit 2
    fi
    echo "Setting up $venv; this takes a minute or two, once." >&2
    python3 -m venv "$venv" >&2
    "$venv/bin/python" -m pip install --quiet --disable-pip-version-check \
        --constraint "$root/constraints.txt" --editable "$root${1:+[$1]}" >&2
    echo "$wanted" >"$stamp"
}
