"""Kill the migration of a store that the released simlib wrote, at 20 random moments.

Each time the store must open whole, and resume to the counts of an undisturbed run. The script
takes the release from this checkout's git history.
"""

import json
import logging
import os
import random
import shutil
import subprocess
import sys
import tempfile
import time
from pathlib import Path

from benchmarks.commands import unpack_release
from survival import contents, start

import simlib

CAMPAIGN = """replications = 300
keep_draws = 200
[[experiment]]
design = "finite"
statistics = "trace"
p = 1
T = 20
c = "-29.95..0:0.05"
[[experiment]]
design = "limit"
p = 2
replications = 150_000
keep_draws = 100_000
[[experiment]]
design = "threshold.py"
"""
DESIGNS = ("finite", "limit", "threshold")
HALF = """import simlib, sys
assert simlib.__version__ == "0.1.0"
simlib.run(sys.argv[1], store=sys.argv[2], replications=100)
simlib.run({"keep_draws": 70_000, "experiment": [{"design": "limit", "p": 2}]},
           store=sys.argv[2], replications=70_000)
simlib.run(sys.argv[1], store=sys.argv[2], max_time=0)"""


def write_old(folder: Path, campaign: Path, store: Path) -> None:
    """A half-finished store, by the release."""
    unpack_release(folder)
    environment = os.environ | {"PYTHONPATH": str(folder)}
    command = [sys.executable, "-c", HALF, str(campaign), str(store)]
    subprocess.run(command, cwd=folder, env=environment, check=True)


def migrating(campaign: Path, store: Path) -> subprocess.Popen[str]:
    """A run that has just said that it migrates the store."""
    process = start(campaign, store)
    assert process.stderr
    if not any("Migrating" in line for line in process.stderr):
        sys.exit("the run did not say that it migrates")
    return process


def group_formats(store: Path) -> list[int]:
    """Of the designs."""
    documents = (json.loads((store / name / "zarr.json").read_text()) for name in DESIGNS)
    return [each["attributes"]["simlib"].get("format", 1) for each in documents]


def main(folder: Path) -> None:
    """Print a line for each kill."""
    logging.getLogger("simlib").setLevel(logging.ERROR)
    campaign, old, store = folder / "campaign.toml", folder / "old.zarr", folder / "now.zarr"
    campaign.write_text(CAMPAIGN)
    write_old(folder, campaign, old)
    simlib.run(campaign, store=folder / "calm.zarr")
    before, calm = contents(old, DESIGNS), contents(folder / "calm.zarr", DESIGNS)
    shutil.copytree(old, store)
    process, began = migrating(campaign, store), time.monotonic()
    while (store / DESIGNS[-1] / "summary/c").exists():
        time.sleep(0.005)
    seconds, generator = time.monotonic() - began, random.Random(0)
    process.communicate()
    for number in range(1, 21):
        shutil.rmtree(store)
        shutil.copytree(old, store)
        process = migrating(campaign, store)
        time.sleep(moment := generator.uniform(0, seconds))
        process.kill()
        process.communicate()
        formats = group_formats(store)
        if simlib.verify(store=store) or contents(store, DESIGNS) != before:
            sys.exit("the store is no longer whole")
        simlib.run(campaign, store=store)
        if simlib.verify(store=store) or contents(store, DESIGNS) != calm:
            sys.exit("the resumed store differs")
        print(f"{number}: killed at {moment:.2f} s, formats {formats}, whole, equal", flush=True)


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as scratch:
        main(Path(scratch))
