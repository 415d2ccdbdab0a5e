# Sourced by the shell scripts beside it. `prepare EXTRA` makes .venv hold simlib and that extra.
root="$(cd "$(dirname "${BASH_SOURCE[0]}")/.." && pwd)"
venv="$root/.venv"

prepare() {
    python3 "$root/scripts/environment.py" "$1"
}
