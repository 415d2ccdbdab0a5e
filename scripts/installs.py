"""Install a built wheel and a git URL outside the checkout, and run the README's first command.

    .venv/bin/python scripts/installs.py [PYTHON ...]

Give the interpreters to try. By default uv finds or fetches the oldest and the newest that simlib
supports. Both installs are of the last commit, by plain pip and without the pins, as a user's would
be. The script exits with 1 if one fails.
"""

import os
import subprocess
import sys
import tempfile
from pathlib import Path

from environment import ROOT, python_of, supported_versions
from readme import readme_commands

UV = [sys.executable, "-m", "uv"]
WHERE = "import platform, simlib; print('Python', platform.python_version(), simlib.__file__)"


def run(*command: str | Path, folder: Path) -> str:
    """The last line that a step prints. It must succeed."""
    settings = {**os.environ, "SIMLIB_CACHE": str(folder / "cache"), "PYTHONPATH": ""}
    done = subprocess.run(command, cwd=folder, env=settings, capture_output=True, encoding="utf-8")
    if done.returncode:
        sys.exit(f"FAILED {' '.join(map(str, command))}\n{done.stdout}{done.stderr}")
    return done.stdout.strip().rpartition("\n")[2]


def try_install(python: str, source: str, folder: Path) -> None:
    """Print where simlib was installed, and the end of the command's output."""
    venv = folder / "venv"
    run(*UV, "venv", "--seed", "--python", python, venv, folder=folder)
    run(python_of(venv), "-m", "pip", "install", source, folder=folder)
    where = run(python_of(venv), "-c", WHERE, folder=folder)
    if str(venv) not in where:
        sys.exit(f"FAILED: simlib was not imported from {venv}, but so: {where}")
    last = run(python_of(venv).with_name("simlib"), *readme_commands()[0], folder=folder)
    print(f"passed {source}\n    {where}\n    {last}", flush=True)


def main() -> None:
    """Try each source with each Python."""
    versions = supported_versions()
    with tempfile.TemporaryDirectory() as name:
        scratch = Path(name).resolve()
        run("git", "clone", ROOT, "clone", folder=scratch)
        run(*UV, "build", "clone", "--out-dir", "built", folder=scratch)  # by way of an sdist
        (wheel,) = scratch.glob("built/*.whl")
        for python in sys.argv[1:] or [versions[0], versions[-1]]:
            for source in (str(wheel), f"git+{ROOT.as_uri()}"):
                with tempfile.TemporaryDirectory(dir=scratch) as folder:
                    try_install(python, source, Path(folder))


if __name__ == "__main__":
    main()
