import shutil
import sys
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


@pytest.mark.parametrize("way", ["", "--part 1/1 --store simlib.zarr"])
def test_chunks_are_retried_and_a_hopeless_cell_spares_the_others(cli, tmp_path, way):
    Path("fragile.py").write_text(FRAGILE.replace("MARKS", repr(str(tmp_path))))
    done = cli(
        "run fragile.py mode=sound,raises,raises-once,dies,dies-once "
        f"--replications 3000 --workers 1 {way}"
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


GREEDY = """import time
LABELS = {"mode": "sound"}
STATISTICS = ["z"]
CALLS = []
def simulate(rng, size, mode):
    while mode == "hangs":
        time.sleep(1)
    CALLS.append(mode)
    if CALLS.count("leaks") > 12:
        raise MemoryError
    return {"z": rng.random(size)}
"""


@pytest.mark.parametrize("way", ["", "--part 1/1 --store simlib.zarr"])
def test_a_cell_that_hangs_is_given_up_and_one_that_leaks_gets_a_fresh_worker(cli, way):
    Path("greedy.py").write_text(GREEDY)
    done = cli(
        f"run greedy.py mode=hangs,leaks,sound --replications 16000 --workers 1 --timeout 2s {way}"
    )
    assert done.status == 1
    assert (
        "mode=hangs: one call took longer than the timeout of 2 s, at greedy.py, line 7" in done.err
    )
    assert simlib.cells("greedy").replications.values.tolist() == [0, 16000, 16000]


def test_the_modules_beside_a_design_travel_with_it(cli):
    files = {
        "mine.py": "import helper\nLABELS = {'k': 0}\nSTATISTICS = ['z']\n"
        "def simulate(rng, size, k):\n    from kit.late import ONE\n    print('hello')\n"
        "    return {'z': helper.shifted(rng.random(size), k) + ONE}\n",
        "helper.py": "import pathlib\nFILE = pathlib.Path(__file__).with_name('shift.txt')\n"
        "def shifted(x, k):\n    return x + float(FILE.read_text()) + 0 // (1 - k)\n",
        "kit/__init__.py": "",
        "kit/late.py": "from .later import ONE\n",
        "kit/later.py": "ONE = 1\n",
        "shift.txt": "10",
    }
    Path("study/kit").mkdir(parents=True)
    for name, text in files.items():
        Path("study", name).write_text(text)
    done = cli("run study/mine.py k=0,1 --replications 1000 --workers 1")
    assert "k=1: helper.py, line 4: ZeroDivisionError" in done.err
    mean = simlib.quantiles("mine", k=0).sel(quantity="mean").squeeze()
    assert abs(mean.value - 11.5) < 4 * mean.se
    assert "helper" not in sys.modules
