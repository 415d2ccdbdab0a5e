import pytest

import simlib
from simlib.cluster import dispatching

pytestmark = pytest.mark.system


def campaign(p="1..3"):
    limit = {"design": "limit", "p": p, "r": [0, 1], "s": 0, "case": ["none", "trend"]}
    return {"seed": 7, "experiment": [limit, {"design": "finite", "p": 2, "T": 30, "c": [0, -5]}]}


def test_counts_depend_neither_on_workers_nor_chunks_nor_steps(counts, monkeypatch):
    simlib.run(campaign(), store="once", replications=150_001, workers=1)
    for replications in (1, 13, 70_007, 150_001):
        simlib.run(campaign(), store="steps", replications=replications, workers=2)
    monkeypatch.setattr(dispatching, "CHUNK_SECONDS", 0.002)
    monkeypatch.setattr(dispatching, "CHUNKS_A_SECOND", 1000)
    monkeypatch.setattr(dispatching, "SHORTEST_SECONDS", 0.002)
    simlib.run(campaign(), store="short", replications=150_001, workers=2)
    assert counts("once") == counts("steps") == counts("short")
    quantiles = [
        simlib.quantiles("limit", store=store).value.sel(quantity=["q90", "q95", "q99"])
        for store in ("once", "steps", "short")
    ]
    assert all(quantiles[0].equals(other) for other in quantiles)


def test_running_again_does_nothing_and_a_larger_grid_only_what_is_new(counts, snapshot):
    simlib.run(campaign(), replications=1000)
    before, cells = snapshot("simlib.zarr"), counts("simlib.zarr")
    assert simlib.run(campaign(), replications=500).replications == 0
    assert snapshot("simlib.zarr") == before
    assert simlib.run(campaign("1..4"), replications=1000).replications == 1000
    assert cells.items() < counts("simlib.zarr").items()


def test_seeds_are_pooled():
    for seed in (1, 2):
        simlib.run(campaign(1), replications=1000 * seed, seed=seed)
    labels = {"store": "simlib.zarr", "p": 1, "case": "none", "statistic": "trace"}
    one, two, both = (
        simlib.quantiles("limit", seed=seed, **labels).sel(quantity="mean") for seed in (1, 2, None)
    )
    assert both.replications.item() == 3000
    assert one.value.item() != two.value.item()
    assert both.value.item() == pytest.approx((one.value + 2 * two.value).item() / 3)
