"""Stores of many cells: few files, and queries that look at few records."""

import os
from pathlib import Path

import numpy as np
import pytest
import xarray as xr

import simlib
from simlib.cluster import planning
from simlib.queries import narrowing
from simlib.store.reader import Store

STORE = Path("simlib.zarr")


def test_a_cell_without_replications_costs_next_to_nothing():
    simlib.run("finite", statistics="trace", p=1, T="20..24", c="-9.99..0:0.01", max_time=0)
    sizes = [os.path.getsize(path) for path in STORE.rglob("*") if path.is_file()]
    assert len(sizes) < 150
    assert sum(sizes) < 100 * 5000
    assert simlib.status().target.item() == 5000 * 100_000
    rows = xr.open_zarr(STORE, group="finite").summary.isel(cell=[4000, 4999])
    assert rows.sel(field=["replications", "target"]).values.tolist() == [[0, 100_000]] * 2


def test_many_targets_are_set_without_unpacking_the_cells(monkeypatch, counts):
    monkeypatch.setattr(planning, "_MOST_UNPACKED", 0)
    simlib.run("limit", p=1, replications=100)
    simlib.run("limit", p=1, replications=300, max_time=0)
    assert simlib.cells(store=STORE).target.values.tolist() == [300, 300]
    for store in (STORE, "calm"):
        simlib.run("limit", p=1, replications=300, store=store)
    assert counts(STORE) == counts("calm")


def test_draws_go_on_across_chunks_and_shards():
    grid = {"statistics": "trace", "p": 1, "T": 10, "c": "-129..0"}
    simlib.run("finite", **grid, replications=40, keep_draws=30)
    for count in (16_380, 40_000):
        simlib.run("finite", **grid | {"c": [-2, -1]}, replications=count, keep_draws=count)
    simlib.run(
        "finite", **grid | {"c": [-2, -1]}, replications=count, keep_draws=count, store="calm"
    )
    calm = simlib.draws("finite", store="calm")
    assert simlib.draws("finite", c=[-2, -1]).equals(calm)
    plain = xr.open_zarr(STORE, group="finite").draws[126:].values
    np.testing.assert_array_equal(plain[1:3], calm.values.squeeze())
    assert np.isfinite(plain).sum(axis=1).tolist() == [30, count, count, 30]


def test_a_reader_is_not_misled_when_a_writer_replaces_the_files():
    def run(p, count):
        simlib.run("limit", statistics="trace", p=p, replications=count, keep_draws=count)

    run([1, 2, 3], 50)
    store = Store(STORE)
    catalogue = store.catalogue("limit")
    first, _, last = catalogue.records
    assert len(store.draws(catalogue, first, store.state(catalogue, first).kept)) == 50
    run([1, 3], 900)
    found = store.draws(catalogue, last, store.state(catalogue, last).kept)
    np.testing.assert_array_equal(
        found, simlib.draws("limit", p=3, r=0, store=STORE).values.ravel()
    )


@pytest.fixture(scope="module")
def varied(tmp_path_factory):
    path = tmp_path_factory.mktemp("varied") / "store"
    ranks = {"p": [2, 3], "r": [0, 1], "s": [0, 1], "rho": [0, 0.5]}
    slow = {"alpha": [-0.1, 0], "beta": [1, -1]}
    experiments = [
        {"design": "finite", **ranks, "T": [20, 30], "c": [-1, 0], "statistics": "trace"},
        {"design": "finite", "p": 2, "T": 20, "drift": [0, 0.5], "statistics": "selected-rank"},
        {"design": "limit", **ranks, "T": [20, "inf"]},
        {"design": "vecm", "process": ["slow", "fast"], "T": 20, "r": [0, 1]},
    ]
    campaign = {"process": {"slow": slow, "fast": slow | {"alpha": [-0.5, 0]}}}
    simlib.run(campaign | {"experiment": experiments}, replications=40, store=path)
    simlib.run("finite", p=2, r=1, T=20, rho=0.9, replications=40, seed=1, store=path)
    return path


@pytest.mark.parametrize(
    ("query", "design", "labels"),
    [
        (simlib.quantiles, "finite", {"T": 20, "c": -1}),
        (simlib.quantiles, "finite", {"rho": [0.3, 0.5], "statistic": "trace"}),
        (simlib.quantiles, "finite", {"drift": 0.5, "statistic": "selected-rank", "r": 1}),
        (simlib.quantiles, "finite", {"p": 2, "seed": 1}),
        (simlib.quantiles, "limit", {"p": 5, "r": 3, "T": "inf"}),
        (simlib.quantiles, "limit", {"p": 3}),
        (simlib.quantiles, "vecm", {"process": "fast", "r": 1}),
        (simlib.power, "finite", {"statistic": "trace", "c": -1, "critical": "size-adjusted"}),
    ],
)
def test_a_narrowed_search_finds_what_a_full_one_does(varied, monkeypatch, query, design, labels):
    expected = query(design, store=varied, **labels)
    monkeypatch.setattr(narrowing, "LARGE", 0)
    assert query(design, store=varied, **labels).identical(expected)
