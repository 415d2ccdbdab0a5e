"""A user's design must draw from its argument, and give what it gave before."""

from pathlib import Path

import pytest

import simlib
from simlib import SimlibError

pytestmark = pytest.mark.system

DESIGN = """import numpy as np
LABELS = {}
STATISTICS = ["z"]
def simulate(rng, size):
    return {"z": VALUES}
"""
CAMPAIGN = {"experiment": [{"design": "mine.py"}]}


def write(values, more=""):
    Path("mine.py").write_text(DESIGN.replace("VALUES", values) + more)


@pytest.mark.parametrize(
    ("values", "words"),
    [
        ("np.random.default_rng(1).standard_normal(size)", "blocks of mine statistic=z repeat"),
        ("np.random.seed(1) or np.random.normal(size=size)", "blocks of mine statistic=z repeat"),
        ("np.random.normal(size=size)", "cannot be reproduced"),
        ("np.random.default_rng().random(size) + rng.random(size)", "cannot be reproduced"),
    ],
)
def test_a_design_with_its_own_generator_is_refused(cli, stored, values, words):
    write(values)
    done = cli("run mine.py --replications 1e6 --workers 1")
    assert done.status == 2
    assert words in done.err and "rng alone" in done.err
    assert stored() == 0


def test_a_dry_run_finds_it_too(cli):
    write("np.random.default_rng(1).standard_normal(size)")
    done = cli("run mine.py --dry-run")
    assert done.status == 2 and "repeat" in done.err


@pytest.mark.parametrize(
    ("values", "more"),
    [("np.ones(size)", ""), ("rng.random(size) < 1e-9", ""), ("rng.random(size) < 0.5", "BLOCK=2")],
)
def test_constant_and_discrete_values_pass(stored, values, more):
    write(values, more)
    assert simlib.run(CAMPAIGN, replications=3000, workers=1).finished
    assert stored() == 3000


def test_a_cell_is_not_extended_once_a_file_that_it_reads_has_changed(stored):
    scale = Path("scale.txt").resolve()
    write(f"rng.standard_normal(size) * np.loadtxt({str(scale)!r})")
    scale.write_text("1")
    simlib.run(CAMPAIGN, replications=2000, workers=1)
    scale.write_text("2")
    with pytest.raises(SimlibError, match="stored values of mine statistic=z cannot be reproduced"):
        simlib.run(CAMPAIGN, replications=4000, workers=1)
    assert stored() == 2000
    scale.write_text("1")
    simlib.run(CAMPAIGN, replications=4000, workers=1)
    assert stored() == 4000
