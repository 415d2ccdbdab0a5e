"""Install the lowest versions that pyproject.toml allows, and run the README's commands on them.

    python3 scripts/lowest_versions.py [FOLDER]

The virtual environment is made in FOLDER and kept, or else in a temporary folder. The script takes
about ten minutes, and exits with 1 if a command fails.
"""

import os
import shlex
import subprocess
import sys
import tempfile
import tomllib
import venv
from pathlib import Path

from environment import ROOT, python_of
from readme import readme_commands


def lowest_pins() -> list[str]:
    """Each requirement NAME>=VERSION of simlib and its users' extras, as NAME==VERSION."""
    project = tomllib.loads((ROOT / "pyproject.toml").read_text())["project"]
    extras = (x for name, x in project["optional-dependencies"].items() if name != "dev")
    lists = [project["dependencies"], *extras]
    return [each.replace(">=", "==") for listed in lists for each in listed if ">=" in each]


def main() -> int:
    """Print each command's outcome."""
    with tempfile.TemporaryDirectory() as scratch:
        folder = Path(sys.argv[1] if sys.argv[1:] else Path(scratch, "venv")).resolve()
        venv.create(folder, with_pip=True)
        python = str(python_of(folder))
        install = [python, "-m", "pip", "install", "--quiet", "--only-binary", ":all:"]
        subprocess.run([*install, *lowest_pins(), "--editable", f"{ROOT}[test]"], check=True)
        commands = [(["simlib", *words], scratch) for words in readme_commands()]
        tests = ["pytest", "-q", "--numprocesses", "2", "--dist", "loadfile"]
        commands += [(tests, str(ROOT)), ([*tests, "-m", "system"], str(ROOT))]
        environment, failed = {**os.environ, "SIMLIB_CACHE": str(Path(scratch, "cache"))}, False
        for words, where in commands:
            done = subprocess.run(
                [python, "-m", *words], cwd=where, env=environment, capture_output=True, text=True
            )
            print("FAILED" if done.returncode else "passed", shlex.join(words))
            shown = done.stdout + done.stderr if done.returncode else done.stdout.splitlines()[-1]
            print(f"    {shown}", flush=True)
            failed |= bool(done.returncode)
    return int(failed)


if __name__ == "__main__":
    sys.exit(main())
