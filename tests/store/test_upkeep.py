"""Verifying, repairing, merging and exporting."""

import csv
import json
import re
import shutil
import warnings
from pathlib import Path

import pytest
import xarray as xr
import zarr

import simlib

GRID = {
    "replications": 3000,
    "keep_draws": 100,
    "experiment": [{"design": "limit", "statistics": "trace", "p": "1..3"}],
}


def flip(path, position=None):
    data = bytearray(path.read_bytes())
    data[len(data) // 2 if position is None else position] ^= 1
    path.write_bytes(data)


def truncate(path):
    path.write_bytes(path.read_bytes()[:-9])


@pytest.fixture(scope="module")
def sound(tmp_path_factory):
    path = tmp_path_factory.mktemp("upkeep") / "store"
    simlib.run(GRID, store=path)
    return path


def assert_mended(sound, counts):
    assert simlib.verify() == []
    assert counts("simlib.zarr") == counts(sound)
    assert simlib.draws("limit", store="simlib.zarr").equals(simlib.draws("limit", store=sound))
    tables = (xr.open_zarr(x, group="limit/table", chunks=None) for x in ("simlib.zarr", sound))
    xr.testing.assert_allclose(*tables, rtol=1e-12)


@pytest.mark.parametrize("harm", [flip, truncate, Path.unlink])
@pytest.mark.parametrize(
    "name",
    [
        "zarr.json",
        *(f"limit/{name}" for name in ("key/c/0", "p/c/0", "zarr.json", "summary/zarr.json")),
        *(f"limit/table/{name}" for name in ("zarr.json", "p/c/0", "se/c.0.0.0.0.0.0.0.0.0")),
    ],
)
@pytest.mark.system
def test_a_damaged_index_or_table_is_found_and_rebuilt(sound, counts, cli, harm, name):
    shutil.copytree(sound, "simlib.zarr")
    harm(Path("simlib.zarr", name))
    found = cli("verify")
    assert (found.status, ("limit/table" if "table" in name else name) in found.out) == (1, True)
    assert simlib.quantiles("limit", store="simlib.zarr").equals(
        simlib.quantiles("limit", store=sound)
    )
    assert simlib.run(GRID).replications == 0
    assert_mended(sound, counts)


@pytest.mark.parametrize(("array", "each"), [("summary", 3000), ("draws", 100)])
@pytest.mark.parametrize(("harm", "lost"), [(None, "2"), (truncate, "3"), (Path.unlink, "123")])
def test_damaged_cells_are_found_never_returned_and_recomputed(
    sound, counts, cli, spoil, array, each, harm, lost
):
    shutil.copytree(sound, "simlib.zarr")
    name = f"limit/{array}/c.0.0"
    harm(Path("simlib.zarr", name)) if harm else spoil(f"simlib.zarr/{name}", 1)
    found = cli("verify")
    assert (found.status, name in found.out) == (1, True)
    assert "".join(re.findall(r"p=(\d), seed", found.out)) == lost
    with pytest.raises(simlib.SimlibError, match=f"p={lost[0]} is damaged"):
        simlib.draws("limit", store="simlib.zarr")
    assert simlib.run(GRID).replications == each * len(lost)
    assert_mended(sound, counts)


def test_every_part_of_a_shard_is_under_a_checksum():
    simlib.run("limit", p=1, replications=4, keep_draws=4)
    paths = list(Path("simlib.zarr/limit").glob("*/c.0.0"))
    assert len(paths) == 2
    for path in paths:
        intact = path.read_bytes()
        for position in (*range(0, len(intact), 97), len(intact) - 1):
            flip(path, position)
            assert simlib.verify(), (path, position)
            path.write_bytes(intact)


@pytest.mark.parametrize("array", ["summary", "draws"])
@pytest.mark.parametrize("position", [20, 2400, 4640], ids=["index", "seal", "margin"])
def test_damage_before_the_chunks_of_a_shard_loses_nothing(sound, counts, array, position):
    shutil.copytree(sound, "simlib.zarr")
    flip(Path(f"simlib.zarr/limit/{array}/c.0.0"), position)
    assert simlib.verify() == [f"the index of limit: limit/{array}/c.0.0 fails its checksum"]
    assert counts("simlib.zarr") == counts(sound)
    assert simlib.run("limit", statistics="trace", p=1, replications=9).replications == 0
    assert_mended(sound, counts)


def test_a_damaged_table_stops_no_export_and_a_merge_mends_it(sound, counts):
    shutil.copytree(sound, "simlib.zarr")
    shutil.rmtree("simlib.zarr/limit/table/value")
    simlib.export("all.zip")
    assert (len(simlib.verify()), simlib.verify(store="all.zip")) == (1, [])
    simlib.merge("simlib.zarr")
    assert_mended(sound, counts)


def test_a_lost_design_is_reported(sound):
    shutil.copytree(sound, "simlib.zarr")
    shutil.rmtree("simlib.zarr/limit")
    assert simlib.verify() == ["the folder of the design limit is missing"]


def test_a_user_may_add_attributes_to_the_root_and_consolidate_it(sound):
    shutil.copytree(sound, "simlib.zarr")
    zarr.open_group("simlib.zarr").attrs["licence"] = "CC0"
    assert simlib.verify() == []
    with warnings.catch_warnings(action="ignore"):
        zarr.consolidate_metadata("simlib.zarr")
    assert simlib.verify() == []
    simlib.run("finite", p=1, T=20, replications=8)
    assert xr.open_datatree("simlib.zarr", engine="zarr").attrs["licence"] == "CC0"


@pytest.mark.parametrize("path", [".", "simlib.zarr/limit", "simlib.zarr/limit/table"])
def test_a_folder_above_or_inside_a_store_is_no_store(sound, cli, path):
    shutil.copytree(sound, "simlib.zarr")
    for line in ("status", "quantiles limit", "run limit p=1"):
        assert "is not a simlib store" in cli(f"{line} --store {path}").err


def test_a_damaged_cell_stays_known_while_its_neighbours_are_written(sound, spoil):
    shutil.copytree(sound, "simlib.zarr")
    spoil("simlib.zarr/limit/summary/c.0.0", 1)
    simlib.run("limit", statistics="trace", p=[1, 4], replications=4000)
    (fault,) = simlib.verify()
    assert fault.startswith("limit statistic=trace p=2")
    assert "Damaged cells" in xr.open_zarr("simlib.zarr", group="limit/table").attrs["notes"]


def test_a_lost_record_of_runs_is_reported_and_begun_anew(sound, cli):
    shutil.copytree(sound, "simlib.zarr")
    flip(Path("simlib.zarr/limit/summary/runs.json"))
    assert "runs.json fails its checksum" in simlib.verify()[0]
    assert (
        "earlier runs of limit is lost" in cli("run limit statistic=trace p=1 --replications 9").err
    )
    assert simlib.verify() == []


def test_a_file_of_other_cells_or_an_older_one_is_damage(sound):
    shutil.copytree(sound, "simlib.zarr")
    simlib.run(GRID | {"keep_draws": 200})
    shutil.copy(sound / "limit/draws/c.0.0", "simlib.zarr/limit/draws")
    assert "has lost draws" in simlib.verify()[0]
    shutil.copy(sound / "limit/draws/c.0.0", "simlib.zarr/limit/summary")
    assert "belongs to other cells" in simlib.verify()[0]
    simlib.run(GRID, seed=1, store="other")
    shutil.copy("other/limit/summary/c.0.0", "simlib.zarr/limit/summary")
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


@pytest.mark.system
def test_a_merge_survives_a_kill_after_each_step(sound, counts, moments):
    simlib.run("limit", statistics="trace", p=[3, 4], replications=100, keep_draws=30)
    simlib.run("finite", p=1, T=20, replications=8, store="other")
    # The files of one coordinate, p, stand for those of the others.
    others = re.compile(r"/(statistic|[rsTc]|case|rho|seed|revision|versions|lags|drift)/")
    with moments("simlib.zarr", lambda name: not others.search(name)) as copies:
        simlib.merge(sound, "other")
    assert len(copies) > 50
    for path in copies:
        assert simlib.verify(store=path) == []
        simlib.merge(sound, "other", store=path)
        assert (simlib.verify(store=path), counts(path)) == ([], counts("simlib.zarr"))
        assert xr.open_zarr(path, group="limit/table").attrs["stale"] == 0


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
