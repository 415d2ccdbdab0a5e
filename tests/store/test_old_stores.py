"""A store of each released format opens whole, migrates, and can be extended."""

import json
import re
import zipfile
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
import xarray as xr

import simlib
from simlib.queries.table_updates import writing
from simlib.store.reader import Store

OLD = Path(__file__).with_name("format-1.zip")
UNFINISHED = Path(__file__).with_name("unfinished-1.zip")
CAMPAIGN = UNFINISHED.with_suffix(".toml")
DESIGNS = ("finite", "limit", "threshold", "vecm")


def unpacked(path="simlib.zarr"):
    with zipfile.ZipFile(UNFINISHED) as archive:
        archive.extractall(path)
    return Path(path)


def stated_format(path="simlib.zarr"):
    return json.loads(Path(path, "zarr.json").read_text())["attributes"]["simlib_format"]


def migrate(path):
    with writing(path) as writer:
        writer.begin()


def everything(path):
    """Each cell's row and draws, by the reader of simlib."""
    store, found = Store(Path(path)), []
    for catalogue in map(store.catalogue, store.designs):
        for record in catalogue.records:
            state = store.whole(catalogue, record)
            found += [record, state.to_row(0).tobytes()]
            found.append(store.draws(catalogue, record, state.kept).tobytes())
    return found


@pytest.mark.parametrize("store", [OLD, OLD.with_name("format-2.zip")], ids=["1", "2"])
def test_a_store_of_each_format_gives_the_figures_that_it_gave(store):
    assert simlib.verify(store=store) == []
    simlib.export("now.csv", store=store, probs=0.9)
    then = pd.read_csv(OLD.with_suffix(".csv"))
    pd.testing.assert_frame_equal(pd.read_csv("now.csv")[then.columns], then)
    assert simlib.draws("threshold", store=store).notnull().sum() == 20


def test_a_store_of_format_2_keeps_its_record_of_runs():
    assert simlib.runs(store=OLD.with_name("format-2.zip")).outcome.item() == "stopped"


@pytest.mark.parametrize(
    "line",
    [
        "quantiles threshold",
        "list threshold",
        "pvalue threshold --value 1",
        "power threshold --critical 1",
        "plot threshold --output a.png",
    ],
)
def test_an_own_design_of_format_1_answers_every_query(cli, line):
    assert cli(f"{line} --store {OLD}").status == 0


def test_a_store_of_format_1_is_merged_and_extended():
    simlib.merge(OLD)
    simlib.run({"seed": 1, "experiment": [{"design": "limit", "p": 2}]}, replications=100)
    found = simlib.cells("limit", store="simlib.zarr")
    assert sorted(found.replications.values) == [64, 64, 100, 100]


@pytest.mark.system
def test_queries_and_a_run_with_nothing_to_do_leave_format_1_as_it_is(snapshot, cli):
    before = snapshot(unpacked())
    for line in ("status", "verify", "list", "quantiles finite", "export a.nc", "export a.zip"):
        assert cli(line).status == 0
    assert cli("run limit p=1 --seed 2 --replications 100").status == 0
    assert snapshot("simlib.zarr") == before


@pytest.mark.system
def test_the_first_run_migrates_says_so_and_resumes(cli, counts):
    unpacked()
    cells = simlib.cells(store="simlib.zarr")
    assert sorted(set(cells.replications.values[cells.state == "unfinished"])) == [0, 100]
    assert "from store format 1 to 2" in cli("run", CAMPAIGN, "--workers", 1).err
    assert (stated_format(), simlib.verify()) == (2, [])
    assert not [*Path("simlib.zarr").glob("*/summary/c"), *Path("simlib.zarr").glob("*/draws/c")]
    simlib.run(CAMPAIGN, store="calm", workers=1)
    for design in DESIGNS:
        # A processor without fused multiply-adds rounds the normals differently.
        for read in (simlib.quantiles, simlib.draws):
            found, calm = (read(design, store=store) for store in ("simlib.zarr", "calm"))
            xr.testing.assert_allclose(found, calm, rtol=1e-4, atol=1e-4)
    costs = simlib.cells(store="simlib.zarr", processor_seconds=True).processor_seconds
    assert (costs.isnull() == (cells.replications > 0)).all()


def test_the_released_arrays_stay_as_they_were():
    def arrays(design):
        return xr.open_zarr("simlib.zarr", group=design, consolidated=False, chunks=None).load()

    path = unpacked()
    before = {design: arrays(design) for design in DESIGNS}
    migrate(path)
    for design, old in before.items():
        assert arrays(design).equals(old)


@pytest.mark.system
def test_a_migration_survives_a_kill_after_each_step(moments):
    expected = everything(UNFINISHED)
    with moments(unpacked(), re.compile(r"\.zarr/(\w+/)?(zarr|summary/|draws/)").search) as copies:
        migrate(Path("simlib.zarr"))
    assert len(copies) > 40
    for path in copies:
        assert (simlib.verify(store=path), everything(path)) == ([], expected)
        migrate(path)
        assert (simlib.verify(store=path), everything(path)) == ([], expected)
        assert not [*path.glob("*/summary/c")]


def test_a_query_outlasts_a_migration():
    store = Store(unpacked())
    catalogue = store.catalogue("limit")
    before = store.draws(catalogue, catalogue.records[0], 100)
    migrate(store.path)
    assert store.state(catalogue, catalogue.records[1]).summary.replications == 100
    np.testing.assert_array_equal(store.draws(catalogue, catalogue.records[0], 100), before)


@pytest.mark.parametrize("name", ["limit/summary/c/1/0", "limit/draws/c/1/0"])
def test_damage_in_format_1_is_still_known_after_the_migration(name):
    (unpacked() / name).write_bytes(b"rubbish")
    (fault,) = simlib.verify()
    simlib.run("finite", p=1, T=20, replications=8)
    (after,) = simlib.verify()
    assert (stated_format(), after.split(":")[0]) == (2, fault.split(":")[0])
    simlib.run("limit", p="1..2", seed=2, replications=100, keep_draws=100)
    assert simlib.verify() == []
