import math
import subprocess
import sys

import numpy as np
import pytest

import simlib


@pytest.fixture(scope="module")
def store(tmp_path_factory):
    path = tmp_path_factory.mktemp("queries") / "store"
    grid = {
        "design": "limit",
        "statistics": ["trace", "beta"],
        "p": "1..3",
        "r": "0..2",
        "s": "0..2",
    }
    simlib.run({"experiment": [grid | {"case": ["none", "constant"]}]}, store=path)
    return path


def test_the_dataset_answers_all_seven_labels(store):
    found = simlib.quantiles("limit", store=store)
    labels = {"case": "none", "T": math.inf, "rho": 0, "c": 0, "statistic": "trace"}
    cell = found.sel(p=3, r=1, s=1, **labels).sel(quantity="q95")
    assert abs(cell.value - 12.3212) < 4 * cell.se  # MacKinnon, Haug and Michelis (1999)
    assert found.sel(p=1, r=2, s=0, **labels).value.isnull().all()


def test_a_cell_is_found_under_equivalent_labels(store):
    far, near = (
        simlib.quantiles("limit", store=store, statistic="trace", p=s + 3, r=s + 1, s=s)
        for s in (17, 0)
    )
    assert np.array_equal(far.value, near.value)


def test_a_pvalue_beyond_the_range_is_a_bound(store):
    found = simlib.pvalue(
        "limit", [3.841, 500], store=store, statistic="trace", p=1, case="constant"
    )
    found = found.squeeze()
    assert abs(found.value[0] - 0.05) < 4 * found.se[0]
    assert (found.bound.values.tolist(), found.value[1]) == (["", "<"], 3 / 100_000)
    assert "<3e-05" in simlib.table(found)


def test_the_least_favourable_rank_is_r_for_the_trace_and_zero_for_beta(store):
    found = simlib.quantiles("limit", store=store, p=3, r=2, case="none", least_favourable=True)
    found = found.sel(quantity="q95").squeeze()
    assert found.s.sel(statistic=["trace", "beta"]).values.tolist() == [2, 0]
    beta = found.sel(statistic="beta")  # Bernstein and Nielsen's 13.82 lies 0.6% above the limit
    assert abs(beta.value - 13.82) < 4 * beta.se + 0.1


def python(code, *arguments):
    return subprocess.run([sys.executable, "-c", code, *arguments], capture_output=True, text=True)


def test_queries_load_neither_numba_nor_distributed(store):
    code = """import sys, simlib
simlib.quantiles("limit", store=sys.argv[1]); simlib.pvalue("limit", 3, store=sys.argv[1])
simlib.cells(store=sys.argv[1]); simlib.status(store=sys.argv[1])
print({"numba", "distributed"} & set(sys.modules))"""
    assert python(code, store).stdout == "set()\n"


def test_xarray_opens_the_store_without_simlib_or_a_warning(store):
    code = """import sys, warnings, xarray
sys.modules["simlib"] = None
warnings.simplefilter("error")
data = xarray.open_zarr(sys.argv[1], group="limit", consolidated=False).load()
cell = data.set_xindex(["statistic", "p", "r", "s", "case"])
cell = cell.sel(statistic="trace", p=2, r=0, s=0, case="none")
print(cell.summary.sel(field="q95").item(), cell["T"].item(), cell.rho.item(), cell.c.item())"""
    done = python(code, store)
    ours = simlib.quantiles("limit", store=store, statistic="trace", p=2, r=0, s=0, case="none")
    assert (done.stdout, done.stderr) == (
        f"{ours.value.sel(quantity='q95').item()} inf 0.0 0.0\n",
        "",
    )


def test_the_true_rank_need_not_be_named_however_far_it_is_from_the_stored_ones(store):
    found = simlib.quantiles("limit", store=store, statistic="trace", p=40, r=39)
    assert found.s.values.tolist() == [37, 38, 39]
