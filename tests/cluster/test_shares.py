"""A campaign in shares, which run apart and are merged."""

import os
import subprocess
import sys
from pathlib import Path

import numpy as np
import pytest

import simlib
from simlib.cluster.backends.base import Backend
from simlib.cluster.backends.local import Offline
from simlib.store.reader import Store

GRID = {"design": "limit", "statistics": "trace", "p": [1, 2]}
CAMPAIGN = {"seed": 5, "replications": 10_001, "keep_draws": 10, "experiment": [GRID]}
QUERY = {"store": "simlib.zarr", "p": 2, "r": 0}


@pytest.fixture
def share(monkeypatch):
    """Runs shares in threads, since processes take seconds to start."""
    monkeypatch.setattr(Offline, "pool", Backend.pool)

    def run(*numbers, count=3, campaign=CAMPAIGN):
        for number in numbers:
            assert simlib.run(campaign, part=f"{number}/{count}", workers=1).finished
        return [f"simlib-part-{number}.zarr" for number in numbers]

    return run


def totals(campaign=CAMPAIGN):
    found = simlib.status(campaign)
    return found.finished.item(), found.replications.item(), found.target.item()


def test_merged_shares_are_the_campaign(share, caplog):
    stores = share(1, 2, 3)
    parts = [simlib.quantiles("limit", **QUERY | {"store": x}).sel(quantity="mean") for x in stores]
    assert [part.replications.item() for part in parts] == [3334, 3334, 3333]
    assert len({part.value.item() for part in parts}) == 3
    simlib.merge(*stores)
    assert caplog.text == ""
    assert simlib.merge(stores[0]) == 0
    assert totals() == (2, 20_002, 20_002)
    assert simlib.run(CAMPAIGN).replications == 0
    assert 5 not in simlib.cells().seed
    whole = simlib.quantiles("limit", seed=5, **QUERY).sel(quantity="mean")
    mean = sum((part.value * part.replications).item() for part in parts) / 10_001
    assert (whole.replications.item(), whole.value.item()) == (10_001, pytest.approx(mean))
    kept = [simlib.draws("limit", **QUERY | {"store": x}).values.ravel() for x in stores]
    np.testing.assert_array_equal(simlib.draws("limit", **QUERY).values.ravel(), np.hstack(kept))
    assert sum(map(len, kept)) == 10
    assert totals(CAMPAIGN | {"seed": 6})[1] == 0


def test_a_missing_share_is_named_and_a_run_adds_what_is_lacking(share, caplog):
    simlib.merge(*share(2, 6, count=6))
    assert "Missing of the 6 shares under the seed 5: 1,3-5." in caplog.text
    assert totals() == (0, 2 * 3333, 20_002)
    assert simlib.run(CAMPAIGN).replications == 2 * (10_001 - 3333)
    assert totals() == (2, 20_002, 20_002)


def test_an_unfinished_share_is_named(share, caplog):
    assert not simlib.run(CAMPAIGN, part="2/2", max_time=0).finished
    simlib.merge(*share(1, count=2), "simlib-part-2.zarr")
    assert "Unfinished of the 2 shares under the seed 5: 2." in caplog.text


def test_a_share_of_another_split_counts_no_replication_twice(share, caplog):
    os.rename(*share(1, count=2), "half")
    simlib.merge("half", *share(1, count=4))
    assert simlib.quantiles("limit", **QUERY).replications.max() == 5001
    assert "several sources have under one seed: 2." in caplog.text


def test_a_precision_is_loosened_for_a_share_and_judged_on_all(share):
    precise = GRID | {"p": 2, "precision": {"quantity": "mean", "se": 0.02}}
    campaign = {"replications": 10**7, "experiment": [precise]}
    stores = share(1, 2, 3, 4, count=4, campaign=campaign)
    simlib.merge(*stores)
    for store, target in {**dict.fromkeys(stores, 0.04), "simlib.zarr": 0.02}.items():
        se = simlib.quantiles("limit", **QUERY | {"store": store}).se.sel(quantity="mean").item()
        assert target / 1.2 < se <= target
    assert simlib.run(campaign).replications == 0
    precise["precision"]["se"] = 0.015
    assert totals(campaign)[0] == 0
    assert simlib.run(campaign).finished
    assert 0.0125 < simlib.quantiles("limit", **QUERY).se.sel(quantity="mean").item() <= 0.015


def test_a_damaged_share_is_made_up_for(share, spoil):
    simlib.merge(*share(1, 2, 3))
    assert len(Store(Path("simlib.zarr")).catalogue("limit").records) == 6
    spoil("simlib.zarr/limit/summary/c.0.0", 0)
    assert simlib.status(CAMPAIGN).damaged.item() == 1
    assert simlib.run(CAMPAIGN).replications == 3334
    assert (simlib.verify(), totals()) == ([], (2, 20_002, 20_002))


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ("--part 0/4", "numbered from 1 to N"),
        ("--part 5/4", "numbered from 1 to N"),
        ("--part 1/100000", "at most 10,000"),
        ("--part 2", "not of the form I/N"),
        ("--part 1/20 --replications 10", "cannot be cut into 20 shares"),
        ("--part 1/2 --dashboard 8787", "has no dashboard"),
        ("--timeout 0", "too short"),
    ],
)
def test_a_wrong_option_is_refused_before_a_store_exists(cli, options, message):
    done = cli(f"run limit p=1 {options}")
    assert (done.status, message in done.err, os.listdir()) == (2, True, [])


@pytest.mark.system
def test_the_array_script_runs_a_share_without_opening_a_socket(counts, share):
    Path("site").mkdir()
    Path("site/sitecustomize.py").write_text(
        "import os, socket, sys\n"
        "def refuse(event, arguments):\n"
        "    if event == 'socket.__new__' and arguments[1] in (socket.AF_INET, socket.AF_INET6):\n"
        "        os._exit(9)\n"
        "sys.addaudithook(refuse)\n"
    )
    settings = {
        "SIMLIB": str(Path(sys.executable).with_name("simlib")),
        "PYTHONPATH": str(Path("site").resolve()),
        "SLURM_ARRAY_TASK_ID": "2",
    }
    array = Path(__file__).parents[2] / "cluster/array.sh"
    subprocess.run([array, "3", "limit", "p=2"], env=os.environ | settings, check=True, timeout=120)
    simlib.run("limit", p=2, part="2/3", store="calm")
    assert counts("simlib-part-2.zarr") == counts("calm")


def test_a_missing_share_is_judged_for_each_cell_and_until_it_is_made_up_for(share, caplog):
    simlib.merge(*share(1, 2, count=2))
    later = CAMPAIGN | {"experiment": [GRID | {"p": 3}]}
    assert simlib.run(later, part="1/2", store="later").finished
    simlib.export("later.zip", store="later")
    assert caplog.text == ""
    simlib.merge("later.zip")
    assert "Missing of the 2 shares under the seed 5: 2." in caplog.text
    labels = {"statistics": "trace", "p": 3, "seed": 5, "replications": 10_001}
    assert simlib.status("limit", **labels).replications.item() == 5001
    simlib.run(later)
    caplog.clear()
    simlib.merge("later")
    assert caplog.text == ""
