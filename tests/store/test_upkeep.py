"""Verifying, repairing, merging and exporting."""

import csv
import json
import shutil
from pathlib import Path

import pytest
import xarray as xr

import simlib

GRID = {
    "replications": 3000,
    "keep_draws": 100,
    "experiment": [{"design": "limit", "statistics": "trace", "p": "1..3"}],
}


def flip(path):
    data = bytearray(path.read_bytes())
    data[len(data) // 2] ^= 1
    path.write_bytes(data)


def truncate(path):
    path.write_bytes(path.read_bytes()[:-9])


@pytest.fixture(scope="module")
def sound(tmp_path_factory):
    path = tmp_path_factory.mktemp("upkeep") / "store"
    simlib.run(GRID, store=path)
    return path


@pytest.mark.parametrize("harm", [flip, truncate, Path.unlink])
@pytest.mark.parametrize(
    ("name", "redone"),
    [
        ("limit/summary/c/1/0", 3000),
        ("limit/draws/c/1/0", 100),
        *((f"limit/{name}", 0) for name in ("key/c/0", "p/c/0", "zarr.json", "summary/zarr.json")),
    ],
)
def test_damage_is_found_never_returned_and_repaired(sound, counts, cli, harm, name, redone):
    shutil.copytree(sound, "simlib.zarr")
    harm(Path("simlib.zarr", name))
    found = cli("verify")
    assert (found.status, name in found.out) == (1, True)
    if redone:
        with pytest.raises(simlib.SimlibError, match="p=2 is damaged"):
            simlib.draws("limit", store="simlib.zarr")
    else:
        assert simlib.quantiles("limit", store="simlib.zarr").equals(
            simlib.quantiles("limit", store=sound)
        )
    assert simlib.run(GRID).replications == redone
    assert cli("verify").status == 0
    assert counts("simlib.zarr") == counts(sound)
    assert simlib.draws("limit", store="simlib.zarr").equals(simlib.draws("limit", store=sound))


def test_a_file_of_another_cell_is_damage(sound):
    shutil.copytree(sound, "simlib.zarr")
    shutil.copy("simlib.zarr/limit/summary/c/0/0", "simlib.zarr/limit/summary/c/1/0")
    assert "belongs to another cell" in simlib.verify()[0]


def test_merging_counts_no_replication_twice(sound, counts):
    longer = GRID | {
        "keep_draws": 0,
        "experiment": [{"design": "limit", "statistics": "trace", "p": [3, 4]}],
    }
    simlib.run(longer, replications=5000, store="longer")
    simlib.run(longer, replications=200, seed=9, store="other")
    assert simlib.merge("longer", sound, "other", sound) == 6
    assert simlib.merge(sound, "longer", "simlib.zarr") == 0
    with pytest.raises(simlib.SimlibError, match="a list is not a path"):
        simlib.merge([sound, "longer"])
    assert counts("simlib.zarr") == counts(sound) | counts("longer") | counts("other")
    pooled = simlib.quantiles("limit", store="simlib.zarr").replications.sel(quantity="mean")
    assert pooled.values.ravel().tolist() == [3000, 3000, 5200, 5200]
    assert simlib.draws("limit", store="simlib.zarr").equals(simlib.draws("limit", store=sound))
    assert simlib.verify() == []


def test_exports_hold_the_stores_figures(sound, cli):
    for name in ("all.zip", "all.csv", "all.nc"):
        assert cli("export", name, "--store", sound).status == 0
    assert "exists" in cli("export", "all.zip", "--store", sound).err
    expected = simlib.quantiles("limit", store=sound)
    assert simlib.quantiles("limit", store="all.zip").identical(expected)
    values = expected.value.sel(quantity="q95").values.ravel().tolist()
    rows = csv.DictReader(Path("all.csv").read_text().splitlines())
    assert [float(row["value"]) for row in rows if row["quantity"] == "q95"] == values
    with xr.open_dataset("all.nc") as data:
        assert data.value.sel(quantity="q95").values.tolist() == values
        assert data.p.values.tolist() == [1, 2, 3]


@pytest.mark.parametrize("line", ["quantiles limit", "run limit p=1", "verify", "status"])
def test_a_newer_format_is_refused(sound, cli, snapshot, line):
    shutil.copytree(sound, "simlib.zarr")
    Path("simlib.zarr/zarr.json").write_text(json.dumps({"attributes": {"simlib_format": 99}}))
    before, done = snapshot("."), cli(line)
    assert (done.status, "has store format 99" in done.err, snapshot(".")) == (2, True, before)
