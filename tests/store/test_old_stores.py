"""A store of each released format opens whole, and can be extended."""

from pathlib import Path

import pandas as pd

import simlib

OLD = Path(__file__).with_name("format-1.zip")


def test_a_store_of_format_1_gives_the_figures_that_it_gave():
    assert simlib.verify(store=OLD) == []
    simlib.export("now.csv", store=OLD, probs=0.9)
    then = pd.read_csv(OLD.with_suffix(".csv"))
    pd.testing.assert_frame_equal(pd.read_csv("now.csv")[then.columns], then)
    assert simlib.draws("threshold", store=OLD).notnull().sum() == 20


def test_a_store_of_format_1_is_extended_in_place():
    simlib.merge(OLD)
    simlib.run({"seed": 1, "experiment": [{"design": "limit", "p": 2}]}, replications=100)
    found = simlib.cells("limit", store="simlib.zarr")
    assert sorted(found.replications.values) == [64, 64, 100, 100]
