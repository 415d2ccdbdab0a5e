"""The labelled table gives, with xarray alone, what `simlib.quantiles` gives."""

import math
import subprocess
import sys
import warnings
from pathlib import Path

import numpy as np
import pytest
import xarray as xr
from hypothesis import given
from hypothesis import strategies as st
from scipy.stats import chi2

import simlib
from simlib.queries import labelled
from simlib.queries.estimates import BOUNDS, Distribution, as_numbers
from simlib.store.summary import Summary

OWN = """LABELS = {"k": 1, "shape": "thin", "u": 0, "v": 0, "w": 0}
STATISTICS = ["x"]
def simulate(rng, size, k, shape, u, v, w):
    return {"x": rng.chisquare(k, size) + u + 2 * v + 3 * w + %d}
"""
SIDES = {number: side for side, number in BOUNDS.items()}


def table_of(design, store="simlib.zarr"):
    return xr.open_zarr(store, group=f"{design}/table", consolidated=False)


def assert_same(table, design, store, probs=labelled.PROBABILITIES):
    expected = simlib.quantiles(design, store=store, probs=probs)
    assert table.value.dims == expected.value.dims
    for name in set(expected.dims) - {"quantity"}:
        assert table[name].values.tolist() == expected[name].values.tolist()
    table = table.sel(quantity=expected.quantity.values.tolist())
    for name in ("value", "se", "replications", "failed"):
        np.testing.assert_array_equal(table[name].values, expected[name].values, name)
    assert (
        np.vectorize(SIDES.get, "O")(table.bound.values).tolist() == expected.bound.values.tolist()
    )


@pytest.fixture(scope="module")
def mixed(tmp_path_factory):
    folder = tmp_path_factory.mktemp("mixed")
    store, own = folder / "store", folder / "own.py"
    limit = {"design": "limit", "p": [2, 3], "r": [0, 1], "case": ["none", "trend"]}
    finite = {"design": "finite", "p": 2, "r": [0, 1], "rho": [0, 0.5], "T": 100, "c": [0, 17]}
    finite |= {"statistics": ["trace", "selected-rank"], "lags": [1, 2]}
    for revision, k in enumerate(([1, 2], [2, 3])):
        own.write_text(OWN % revision)
        grid = {"design": str(own), "k": k, "shape": ["thin", "fat"]}
        limit["p"] = [2, 3][: revision + 1]
        campaign = {
            "seed": revision,
            "experiment": [limit, finite, grid][: 3 if revision else None],
        }
        simlib.run(campaign, store=store, replications=400, workers=1)
    return store


@pytest.mark.parametrize("design", ["limit", "finite", "own"])
def test_it_equals_the_query_over_designs_seeds_and_revisions(mixed, design):
    table = table_of(design, mixed)
    assert_same(table, design, mixed)
    assert table.attrs["stale"] == 0
    assert ("older revisions are left out: 4" in table.attrs["notes"]) == (design == "own")


def test_xarray_alone_opens_the_whole_store_without_a_warning(mixed):
    code = """import sys, warnings, xarray as xr
sys.modules["simlib"] = None
warnings.simplefilter("error")
labels = dict(statistic="trace", p=2, r=0, s=0, case="none", T=float("inf"), rho=0, c=0)
for options in ({}, {"consolidated": False}):
    tree = xr.open_datatree(sys.argv[1], engine="zarr", **options)
    table = xr.open_zarr(sys.argv[1], group="limit/table", **options)
    print(*sorted(tree.groups), float(table.value.sel(**labels, quantity="q95")))"""
    done = subprocess.run([sys.executable, "-c", code, mixed], capture_output=True, text=True)
    ours = simlib.quantiles("limit", store=mixed, statistic="trace", p=2, r=0, s=0, case="none")
    groups = "/ /finite /finite/table /limit /limit/table /own /own/table"
    assert ours.replications.max() == 800
    assert (done.stdout, done.stderr) == (
        f"{groups} {ours.value.sel(quantity='q95').item()}\n" * 2,
        "",
    )


def test_the_netcdf_export_has_the_same_arrays_and_says_what_they_are(mixed):
    probs = (0.001, 0.3, 0.95)
    simlib.export("all.nc", store=mixed, probs=probs)
    with warnings.catch_warnings(action="error"), xr.open_datatree("all.nc") as tree:
        for design in ("limit", "finite", "own"):
            table = tree[f"{design}/table"].to_dataset()
            assert_same(table, design, mixed, probs)
            assert all(each.attrs["long_name"] for each in table.variables.values())


@pytest.mark.system
def test_a_product_of_a_billion_places_takes_only_the_room_of_its_cells():
    Path("own.py").write_text(OWN % 0)
    arms = [{"design": "own.py", name: "0..29"} for name in "uvw"]
    arms += [{"design": "own.py", "k": "1..30"}]
    arms += [{"design": "own.py", "shape": [f"s{i}" for i in range(30)], "u": 7, "v": 29}]
    simlib.run({"experiment": arms}, replications=100, workers=1)
    table, files = table_of("own"), [*Path("simlib.zarr/own/table").rglob("*")]
    assert table.value.size > 10**9
    assert len(files) < 150
    assert sum(file.stat().st_size for file in files) < 3e6
    rest = {"k": 1, "shape": "thin", "u": 0, "v": 0, "w": 0}
    for labels in ({"w": 29}, {"k": 17}, {"shape": "s12", "u": 7, "v": 29}):
        ours = simlib.quantiles("own", **rest | labels).value.sel(quantity="q90")
        assert table.value.sel(**rest | labels, quantity="q90").values.item() == ours.item()
    assert math.isnan(table.value.sel(rest | {"u": 5, "w": 5}).sel(quantity="q90").values.item())


def test_its_quantiles_are_close_enough_to_interpolate_a_pvalue():
    probs, between = np.array(labelled.PROBABILITIES), np.linspace(0.0001, 0.9999, 5000)
    for degrees in (1, 4, 100):
        found = np.interp(chi2.ppf(between, degrees), chi2.ppf(probs, degrees), probs)
        assert np.abs(found - between).max() < 0.002


@given(st.integers(1, 30_000), st.sampled_from([0, 0.001, 0.2, 1]), st.booleans())
def test_many_quantiles_at_once_are_those_one_by_one(count, failing, ties):
    generator = np.random.default_rng(count)
    values = generator.poisson(2, count) if ties else generator.standard_t(3, count)
    found = Distribution(Summary.of(np.where(generator.random(count) < failing, np.nan, values)))
    expected = as_numbers([found.quantile(q) for q in labelled.PROBABILITIES])
    np.testing.assert_array_equal(found.quantiles(labelled.PROBABILITIES), expected)


def test_it_is_marked_while_stale_and_the_next_run_brings_it_up_to_date(monkeypatch):
    def too_late(*_, **__):
        raise labelled.OutOfTime

    simlib.run("limit", p=1, replications=100)
    with monkeypatch.context() as patch:
        patch.setattr("simlib.queries.table_updates.labelled_table", too_late)
        simlib.run("limit", p=[1, 2], replications=200)
    for table in (table_of("limit"), xr.open_zarr("simlib.zarr", group="limit/table")):
        assert (table.attrs["stale"], table.replications.values.max()) == (1, 100)
    assert simlib.verify() == []
    assert simlib.run("limit", p=1, replications=100).replications == 0
    assert xr.open_zarr("simlib.zarr", group="limit/table").attrs["stale"] == 0
    assert_same(table_of("limit"), "limit", "simlib.zarr")


@pytest.mark.system
def test_no_figure_stands_under_the_labels_of_another_while_it_is_replaced(moments):
    """The axis keeps its length and changes its values, as the new revision has other cells."""
    Path("own.py").write_text(OWN % 0)
    simlib.run("own.py", u=[0, 100], replications=100, workers=1)
    Path("own.py").write_text(OWN % 1)
    with moments("simlib.zarr", lambda name: "/table/" in name) as seen:
        simlib.run("own.py", u=[100, 200], replications=100, workers=1)
    assert len(seen) > 5
    for store in seen:
        for consolidated in (False, True):
            table = xr.open_zarr(store, group="own/table", consolidated=consolidated, chunks=None)
            excess = (table.value.sel(quantity="mean") - table.u).values.ravel()
            assert np.isnan(excess).all() or (abs(excess) < 5).all()


def test_cells_that_ignore_rho_are_not_repeated_past_a_limit(monkeypatch):
    monkeypatch.setattr(labelled, "_MOST_EQUIVALENTS", 2)
    simlib.run("finite", statistics="trace", p=1, T=20, rho=[0, 0.1, 0.2], replications=50)
    table = table_of("finite")
    assert table.rho.values.tolist() == [0]
    assert "only under its default" in table.attrs["notes"]
