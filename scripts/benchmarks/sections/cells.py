"""100,000 cells: `finite p=2` over 100 values of T and 1,000 of c, on one worker for each core."""

import os
import tempfile
import time
from pathlib import Path

import numpy as np
import xarray as xr

import simlib
from benchmarks.commands import Watched, measure
from benchmarks.timing import print_table
from simlib.experiments.designs import find_design
from simlib.store.reader import Store
from simlib.store.shards import Shard

GRID = "run finite statistic=trace p=2 T=100..199 c=-9.99..0:0.01"
LIGHT, USUAL = 1000, 100_000  # replications of a cell
WINDOW = 90  # seconds


def _inodes(store: Path) -> int:
    return sum(1 + len(files) for _, _, files in os.walk(store))


def _stopped(label: str, replications: int, folder: str) -> list[object]:
    """A run that gets SIGTERM 10 s after it has saved its first replications."""
    store = Path(folder, "simlib.zarr")
    first = store / "finite/summary/c.0.0"
    size = first.stat().st_size if first.exists() else 0
    run = Watched(f"{GRID} --replications {replications}", folder)
    saved = run.until(lambda: first.exists() and abs(first.stat().st_size - size) > 10_000)
    asked = run.until(lambda: time.perf_counter() > run.began + saved + 10)
    run.process.terminate()
    ending = run.until() - asked
    stale = xr.open_zarr(store, group="finite/table").attrs["stale"]
    table = "stale" if stale else "up to date"
    return [label, saved, ending, table, run.megabytes, _inodes(store)]


def _saved(store: Path) -> int:
    """The replications in the first cells, which are all that a few minutes reach."""
    opened = Store(store)
    names = (f"finite/summary/c.{i}.0" for i in range(40))
    margins = (Shard(opened.files, name).margin for name in names)
    return int(sum(each[:, 1].sum() for each in margins if each is not None))


def _rates(folder: str) -> list[object]:
    """Of one worker on cells of the usual size, and meanwhile of the kernels on the other core."""
    design, store = find_design("finite"), Path(folder, "usual.zarr")
    run = Watched(f"{GRID} --workers 1 --store {store.name}", folder)
    run.until(lambda: (store / "finite/zarr.json").exists() and _saved(store))
    cell, saves, done = design.cell("trace", {"p": 2, "T": 100, "c": -5.0}), {}, 0
    design.simulate([cell], 0, range(8))
    began, seconds = time.perf_counter(), 0.0
    while (now := time.perf_counter()) < began + WINDOW:
        done += len(design.simulate([cell], 0, range(done, done + USUAL))[0])
        seconds += time.perf_counter() - now
        saves.setdefault(_saved(store), time.perf_counter())
    run.process.kill()
    run.process.wait()
    rate = float(np.polyfit([*saves.values()][1:], [*saves][1:], 1)[0])
    return [done / seconds, rate, f"{rate * seconds / done:.1%}"]


def report() -> None:
    """Print the tables."""
    with tempfile.TemporaryDirectory() as folder:
        measure("run finite statistic=trace p=2 T=100 --replications 8 --store warm", folder)
        store, rows = Path(folder, "simlib.zarr"), [_stopped("a new store", LIGHT, folder)]
        rest = measure(f"{GRID} --replications {LIGHT}", folder)
        assert simlib.status(store=store).finished.item() == 100_000
        inodes, megabytes = _inodes(store), sum(x.stat().st_size for x in store.rglob("*")) / 2**20
        again = measure(f"{GRID} --replications {LIGHT}", folder)
        query = measure("quantiles finite T=150 c=-5", folder)
        rows.append(_stopped("all cells, extended", 2 * LIGHT, folder))
        rates = _rates(folder)
    print_table(["run", "first save, s", "SIGTERM to exit, s", "table", "MB", "inodes"], rows)
    header = ["to the end, s", "MB", "inodes", "disk, MB", "nothing left, s", "one-cell query, s"]
    figures = [rest.seconds, rest.megabytes, inodes, megabytes, again.seconds, query.seconds]
    print_table(header, [figures])
    print_table(["kernels, replications/s", "one worker", "share"], [rates])
