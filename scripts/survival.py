"""Kill a run at 50 random moments; each time the store must open, and resume to the same counts.

With a folder on a small disk as its argument, it fills that disk during runs instead.
"""

import contextlib
import random
import shutil
import subprocess
import sys
import tempfile
import time
from collections.abc import Sequence
from pathlib import Path

import numpy as np
import xarray as xr

import simlib

CAMPAIGN = """replications = 600_000
keep_draws = 70_000
[[experiment]]
design = "limit"
p = "1..3"
case = ["none", "constant", "trend"]
[[experiment]]
design = "finite"
p = 2
T = [20, 200]
"""


# Saving as often as possible makes it likely that a disturbance meets a write.
EAGER = """import runpy, simlib.cluster.loop as loop, simlib.cluster.dispatching as dispatching
loop.SAVE_SECONDS, dispatching.CHUNK_SECONDS = 0.0, 0.1
runpy.run_module("simlib", run_name="__main__")"""


def start(campaign: Path, store: Path) -> subprocess.Popen[str]:
    """A run in a process of its own."""
    command = [
        sys.executable,
        "-c",
        EAGER,
        "run",
        str(campaign),
        "--store",
        str(store),
        "--workers",
        "1",
    ]
    return subprocess.Popen(command, stdout=subprocess.DEVNULL, stderr=subprocess.PIPE, text=True)


def contents(store: Path, designs: Sequence[str] = ("limit", "finite")) -> list[object]:
    """The counts, a hundred quantiles and the kept draws of every cell."""
    found: list[object] = []
    for design in designs:
        figures = simlib.quantiles(design, store=store, probs="0.005..0.995:0.01")
        figures = figures.drop_sel(quantity=["mean", "var"])  # sums, which round by their order
        found += [figures[name].values.tobytes() for name in ("value", "replications")]
        found.append(simlib.draws(design, store=store).values.tobytes())
    return found


def resume(campaign: Path, store: Path, expected: list[object]) -> float:
    """Check a disturbed store, and return the share that it had saved."""
    share = 0.0
    if store.exists():
        if faults := simlib.verify(store=store):
            sys.exit(f"damaged: {faults}")
        parts = simlib.status(campaign, store=store)
        share = float(parts.replications.sum() / parts.target.sum())
    simlib.run(campaign, store=store, workers=1)
    if contents(store) != expected:
        sys.exit("the resumed store differs")
    table = xr.open_zarr(store, group="limit/table")
    ours = simlib.quantiles("limit", store=store).value
    if table.attrs["stale"] or not np.array_equal(table.value.sel(quantity=ours.quantity), ours):
        sys.exit("the labelled table differs")
    shutil.rmtree(store)
    return share


def fill_disk(ballast: Path) -> None:
    """Write until there is no room."""
    with contextlib.suppress(OSError), ballast.open("wb", buffering=0) as file:
        while file.write(bytes(4096)):
            pass


def main(folder: Path, small_disk: Path | None) -> None:
    """Print a line for each disturbance."""
    campaign, store = folder / "campaign.toml", (small_disk or folder) / "disturbed.zarr"
    campaign.write_text(CAMPAIGN)
    simlib.run(campaign, store=folder / "calm.zarr")
    expected, began, generator = contents(folder / "calm.zarr"), time.monotonic(), random.Random(0)
    start(campaign, folder / "timed.zarr").communicate()
    seconds, hits = time.monotonic() - began, 0
    while hits < (5 if small_disk else 50):
        process, moment = start(campaign, store), generator.uniform(0.2, 1.0) * seconds
        with contextlib.suppress(subprocess.TimeoutExpired):
            process.wait(moment)
            seconds = moment  # it ended first: the machine has become faster
        if small_disk:
            fill_disk(small_disk / "ballast")
        else:
            process.kill()
        errors = process.communicate()[1]
        if small_disk:
            (small_disk / "ballast").unlink(missing_ok=True)
            if process.returncode and "No space left on device. What was saved" not in errors:
                sys.exit(errors)
        hits += process.returncode != 0
        saved = resume(campaign, store, expected)
        print(
            f"{hits}: status {process.returncode} at {moment:.2f} s, {saved:.0%} saved, equal",
            flush=True,
        )


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as scratch:
        main(Path(scratch), Path(sys.argv[1]) if sys.argv[1:] else None)
