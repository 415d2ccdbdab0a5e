"""Use simlib as the README says, on whatever system this runs.

    python scripts/platform_checks.py [CHECK ...]

The checks are the functions below; by default all of them run. Each works in an empty folder, and
prints what it saw. The script needs only the standard library, and exits with 1 if a check fails.
"""

import contextlib
import csv
import os
import platform
import subprocess
import sys
import tempfile
import time
import traceback
from pathlib import Path

from environment import ROOT
from readme import readme_commands

SIMLIB = [sys.executable, str(ROOT / "scripts" / "simlib")]
OWN_STATISTIC = """
import os
from pathlib import Path

import simlib


@simlib.statistic
def last_square(x, T):
    Path(f"process-{os.getpid()}").touch()
    return x[:, -1, 0] ** 2 / T  # χ² with one degree of freedom
"""


def simlib(*words: str) -> str:
    """What a command prints. It must succeed."""
    done = subprocess.run([*SIMLIB, *words], capture_output=True, encoding="utf-8")
    assert done.returncode == 0, f"simlib {' '.join(words)}: {done.returncode}\n{done.stderr}"
    return done.stdout


def figures(design: str, *words: str) -> dict[str, dict[str, str]]:
    """The quantiles and moments of one cell, by their names."""
    text = simlib("quantiles", design, *words, "--format", "csv")
    return {row["quantity"]: row for row in csv.DictReader(text.splitlines())}


def first_command() -> str:
    """The README's first command, with the set-up if there is no .venv yet."""
    lines = simlib(*readme_commands()[0]).splitlines()
    return f"{len(lines)} lines, of which the last is: {lines[-1]}"


def kill_and_resume() -> str:
    """Query a run while it writes, kill it, resume it, and compare it with an unbroken run."""
    total, cell = 10_000_000, ["statistic=trace", "--store"]
    run = ["run", "limit", "statistics=trace", "p=12", "--replications", str(total), "--store"]
    seen: list[int] = []
    with subprocess.Popen([*SIMLIB, *run, "killed.zarr", "--workers", "1"]) as process:
        try:
            while len(set(seen)) < 3:
                assert process.poll() is None, f"the run ended after the queries saw {seen}"
                if seen or "replications" in _status("killed.zarr"):
                    seen.append(int(figures("limit", *cell, "killed.zarr")["q95"]["replications"]))
        finally:
            process.kill()
    time.sleep(3)
    kept = int(figures("limit", *cell, "killed.zarr")["q95"]["replications"])
    assert seen == sorted(seen) and seen[-1] <= kept < total, (seen, kept)
    simlib("verify", "--store", "killed.zarr")
    for store in ("killed.zarr", "whole.zarr"):
        simlib(*run, store)
    resumed, whole = (figures("limit", *cell, store) for store in ("killed.zarr", "whole.zarr"))
    simlib("verify", "--store", "killed.zarr")
    assert all(resumed[name] == whole[name] for name in ("q90", "q95", "q99")), (resumed, whole)
    return f"queries saw {seen}; {kept} were kept; both runs give q95 = {whole['q95']['value']}"


def _status(store: str) -> str:
    """What a query prints, which is nothing until the run has saved for the first time."""
    query = [*SIMLIB, "quantiles", "limit", "--store", store, "--format", "csv"]
    return subprocess.run(query, capture_output=True, encoding="utf-8").stdout


def own_statistic() -> str:
    """A user's function on Dask's worker processes, and on those of a share, which use pipes."""
    Path("mine.py").write_text(OWN_STATISTIC, "utf-8")
    run = ["run", "finite", "statistics=mine.py:last_square", "p=1", "T=500", "--workers", "2"]
    seen = []
    for store, options in {"dask.zarr": [], "pipes.zarr": ["--part", "1/1"]}.items():
        simlib(*run, "--replications", "2e6", "--store", store, *options)
        point = figures("finite", "--store", store)["q95"]
        value, marks = float(point["value"]), list(Path().glob("process-*"))
        assert abs(value - 3.8415) < 4 * float(point["se"]), point
        assert len(marks) >= 2, marks
        for mark in marks:
            mark.unlink()
        seen.append(f"{store} has q95 = {value:.3f} from {len(marks)} processes")
    return "; ".join(seen)


def redirected_report() -> str:
    """The shell sends a report with Greek letters to a file, under a name with a space."""
    words = ["test", "denmark", "--columns", "LRM,LRY,IBO,IDE", "--rank", "1", "--show", "all"]
    sizes = []
    for style in ("text", "csv"):
        line = " ".join(f'"{word}"' for word in [*SIMLIB, *words, "--format", style])
        subprocess.run(f'{line} > "my report.{style}"', shell=True, check=True)
        data = Path(f"my report.{style}").read_bytes()
        assert b"\\u0" not in data and b"\r\r" not in data
        sizes.append(f"{len(data.decode('utf-8').splitlines())} lines of {style}")
    Path("größe.csv").write_text(
        "β,Δy\n" + "".join(f"{t * t % 17},{t * t % 23}\n" for t in range(60)), "utf-8"
    )
    line = " ".join(f'"{word}"' for word in [*SIMLIB, "test", "größe.csv"])
    subprocess.run(f"{line} > greek.txt", shell=True, check=True)
    assert "β, Δy" in Path("greek.txt").read_text("utf-8")
    return f"{' and '.join(sizes)}, in UTF-8"


def quick_tests() -> str:
    """The README's second command."""
    command = [sys.executable, str(ROOT / "scripts" / "test"), "-rfEs"]
    # A test that hangs ends with its stack.
    command += ["-o", "faulthandler_timeout=300", "-o", "faulthandler_exit_on_timeout=true"]
    done = subprocess.run(command, stdout=subprocess.PIPE, encoding="utf-8", errors="replace")
    assert done.returncode == 0, done.stdout
    return done.stdout[done.stdout.find("short test summary") :].partition("\n")[2].strip()


CHECKS = [first_command, kill_and_resume, own_statistic, redirected_report, quick_tests]


def main() -> int:
    """Run the checks that are named."""
    known, failed = {check.__name__: check for check in CHECKS}, False
    if strangers := set(sys.argv[1:]) - set(known):
        sys.exit(f"There is no check {strangers.pop()}. Choose from: {', '.join(known)}.")
    sys.stdout.reconfigure(encoding="utf-8", line_buffering=True)
    print(platform.platform(), "with Python", platform.python_version())
    for name in sys.argv[1:] or known:
        start = time.monotonic()
        with tempfile.TemporaryDirectory() as folder, contextlib.chdir(folder):
            os.environ["SIMLIB_CACHE"] = str(Path(folder, "cache"))
            try:
                outcome = f"passed: {known[name]()}"
            except Exception:
                outcome, failed = f"FAILED\n{traceback.format_exc()}", True
        print(f"{name} ({time.monotonic() - start:.0f} s) {outcome}")
    return int(failed)


if __name__ == "__main__":
    sys.exit(main())
