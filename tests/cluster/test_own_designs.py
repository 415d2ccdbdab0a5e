import shutil
from pathlib import Path

import numpy as np
import pytest
from scipy import stats

import simlib

pytestmark = pytest.mark.system

DESIGN = """
LABELS = {"shift": 0.0, "noise": "normal"}
STATISTICS = ["z", "positive"]
NULL = {"shift": 0}
def simulate(rng, size, shift, noise):
    z = rng.standard_normal(size) + shift
    return {"z": z, "positive": z > 0}
"""


def run(text, **options):
    Path("mine.py").write_text(text)
    experiment = {"design": "mine.py", "shift": [-2, 0, 1], "keep_draws": 10}
    return simlib.run({"experiment": [experiment]}, workers=1, **options)


def test_an_own_design_is_resumed_stored_queried_and_never_mixed(counts, caplog):
    run(DESIGN, replications=2500)
    run(DESIGN, replications=20_000)
    run(DESIGN, replications=20_000, store="once")
    assert counts("simlib.zarr") == counts("once")
    Path("mine.py").unlink()
    median = (
        simlib.quantiles("mine", statistic="z", shift=-2, probs=0.5).sel(quantity="q50").squeeze()
    )
    assert abs(median.value + 2) < 4 * median.se
    share = simlib.quantiles("mine", statistic="positive", shift=1).sel(quantity="mean").squeeze()
    assert abs(share.value - stats.norm.cdf(1)) < 4 * share.se
    power = simlib.power("mine", statistic="z", shift=1, critical="size-adjusted").squeeze()
    assert abs(power.value - stats.norm.sf(1.645 - 1)) < 4 * power.se
    kept = simlib.draws("mine", statistic="z").squeeze()
    np.testing.assert_allclose(kept.sel(shift=1) - kept.sel(shift=-2), 3)
    run(DESIGN.replace("+ shift", "+ shift + 100"), replications=1000)
    edited = simlib.quantiles("mine", statistic="z", shift=0).sel(quantity="mean").squeeze()
    assert (edited.replications, round(edited.value.item())) == (1000, 100)
    assert "Using revision" in caplog.text


FRAGILE = """import os, pathlib
LABELS = {"mode": "sound"}
STATISTICS = ["z"]
def simulate(rng, size, mode):
    mark = pathlib.Path(MARKS) / mode
    first = not mark.exists()
    mark.touch()
    if mode == "raises" or (mode == "raises-once" and first):
        raise ZeroDivisionError("no luck")
    if mode == "dies" or (mode == "dies-once" and first):
        os._exit(1)
    return {"z": rng.random(size)}
"""


def test_chunks_are_retried_and_a_hopeless_cell_spares_the_others(cli, tmp_path):
    Path("fragile.py").write_text(FRAGILE.replace("MARKS", repr(str(tmp_path))))
    done = cli(
        "run fragile.py mode=sound,raises,raises-once,dies,dies-once "
        "--replications 3000 --workers 1"
    )
    assert done.status == 1
    assert "fragile.py, line 9: ZeroDivisionError: no luck" in done.err
    assert "mode=dies: it kills its worker" in done.err
    cells = simlib.cells("fragile")
    assert dict(zip(cells.mode.values, cells.replications.values, strict=True)) == {
        **dict.fromkeys(["sound", "raises-once", "dies-once"], 3000),
        **dict.fromkeys(["raises", "dies"], 0),
    }


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("def simulate(:", "mine.py, line 1: SyntaxError"),
        ("\nimport nothing_here", "mine.py, line 2: ModuleNotFoundError"),
        (DESIGN.replace("STATISTICS", "STATS"), "STATISTICS lists names"),
        (DESIGN.replace("noise", "seed"), 'cannot be called "seed"'),
    ],
)
def test_a_wrong_design_is_refused_before_the_store_exists(text, message):
    with pytest.raises(simlib.SimlibError, match=message):
        run(text)
    assert not Path("simlib.zarr").exists()


def test_revisions_stay_apart_in_critical_values_labels_and_merges(cli):
    def write(labels, scale):
        Path("m.py").write_text(
            f"LABELS = {labels}\nSTATISTICS = ['z']\nNULL = {{'mu': 0}}\n"
            f"def simulate(rng, size, mu, **_): return {{'z': {scale} + mu + rng.random(size)}}"
        )

    write({"mu": 0.0, "b": 1}, 0)
    options = "--replications 1000 --workers 1 --store"
    assert cli(f"run m.py mu=0,0.5 {options} old").status == 0
    shutil.copytree("old", "new")
    write({"mu": 0.0}, 100)
    assert cli(f"run m.py mu=0.5 {options} new").status == 0
    assert cli(f"run m.py mu=0.5 {options} alone").status == 0
    with pytest.raises(simlib.SimlibError, match="at revision"):
        simlib.power("m", store="new", critical="size-adjusted")
    for source, target in (("old", "alone"), ("new", "old")):
        simlib.merge(source, store=target)
        assert simlib.quantiles("m", store=target, mu=0.5).value.sel(quantity="mean").item() > 100
