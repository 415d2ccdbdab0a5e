"""The cells of release 0.1.0 keep their keys, revisions and draws, so that campaigns go on."""

import runpy
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

import simlib

HERE = Path(__file__).parent
RECORDING = runpy.run_path(str(HERE / "recording.py"))
THEN = pd.read_csv(HERE / "draws.csv", index_col="cell", dtype={"revision": str})
# The normals have single precision, and are rounded otherwise without fused multiply-adds.
ROUNDING = {"rtol": 1e-4, "atol": 1e-4}
# Their draws contain the bound that has been corrected for a drift in the known combination.
CORRECTED = [
    "gonzalo beta case=constant T=50 rho=0.7 a1=1.0 b=1.2 method=type2",
    "gonzalo beta-unrestricted case=restricted-trend T=50 rho=0.5 method=type2",
    *(
        f"gonzalo {statistic} case=restricted-trend T=50 rho=0.5 method={method}"
        for statistic in ("coverage", "unbounded", "empty")
        for method in ("bound", "type2")
    ),
]


@pytest.fixture(scope="module")
def now(tmp_path_factory):
    store = tmp_path_factory.mktemp("pinned") / "store"
    assert simlib.run(HERE / "draws.toml", store=store).finished
    return RECORDING["first_draws"](store)


def test_every_cell_keeps_its_key_and_revision(now):
    assert now.revision.to_dict() == THEN.revision.to_dict() | dict.fromkeys(CORRECTED, "2")


@pytest.mark.parametrize("design", sorted({cell.split()[0] for cell in THEN.index}))
def test_every_cell_keeps_its_first_draws(now, design):
    for cell in (cell for cell in THEN.index.drop(CORRECTED) if cell.split()[0] == design):
        found, expected = (each.loc[cell].drop("revision").astype(float) for each in (now, THEN))
        np.testing.assert_allclose(found, expected, err_msg=cell, equal_nan=False, **ROUNDING)


def test_the_bootstrap_keeps_its_draws():
    then = pd.read_csv(HERE / "bootstrap.csv", index_col="test")
    pd.testing.assert_frame_equal(RECORDING["bootstraps"](), then, **ROUNDING)


def test_a_half_finished_campaign_of_the_release_goes_on():
    assert simlib.verify(store=HERE / "draws.zip") == []
    simlib.merge(HERE / "draws.zip")
    assert simlib.run(HERE / "draws.toml", replications=24).finished
    counts = sorted(simlib.cells(store="simlib.zarr").replications.values)
    assert counts == [16] * len(CORRECTED) + [24] * len(THEN)
