"""Arguments as Python users pass them: NumPy's numbers, computed grids, and the wrong type."""

import numpy as np
import pandas as pd
import pytest

import simlib
from simlib import SimlibError
from simlib.experiments import labels

GRID = np.arange(-0.3, 0.01, 0.1)
FRAME = pd.DataFrame(np.random.default_rng(1).normal(size=(200, 3)).cumsum(0), columns=[*"abx"])


def run(c, **options):
    experiment = {"design": "finite", "statistics": "trace", "p": np.int64(1), "T": 20, "c": c}
    return simlib.run({"experiment": [experiment]}, workers=np.int64(1), **options)


def test_a_computed_grid_is_rounded_as_a_range_is():
    run(GRID, replications=np.int64(100), seed=np.uint8(3))
    assert simlib.cells("finite").c.values.tolist() == [-0.3, -0.2, -0.1, 0]
    assert simlib.quantiles("finite", c=0).replications.max() == 100
    assert run("-0.3..0:0.1", replications=100, seed=3).replications == 0


def test_cells_that_were_stored_with_noise_are_found_and_extended(monkeypatch):
    with monkeypatch.context() as earlier:
        earlier.setattr(labels, "tidy", lambda number: number)
        earlier.setattr("simlib.experiments.cell_space.tidy", lambda number: number)
        run(GRID, replications=100)
    assert GRID[-1] != 0 and GRID[-1] in simlib.cells("finite").c.values
    for c in 0, GRID[-1], -0.1:
        assert simlib.quantiles("finite", c=c).replications.max() == 100
    assert simlib.quantiles("finite").c.values.tolist() == [-0.3, -0.2, -0.1, 0]
    assert run([0], replications=300).replications == 200
    assert len(simlib.cells("finite").c) == 4


def test_a_small_number_that_was_meant_is_kept():
    label = labels.Label("c", "real")
    meant = [1e-12, -2.5e-17, 1 / 3, 0.9999999999, np.exp(-30)]
    assert label.values(meant) == meant
    assert 0 in label.values(np.arange(-50, 1, 0.01))


def test_no_is_false():
    query = {"statistic": "trace", "p": 1, "r": 0, "case": "none"}
    plain = simlib.quantiles("limit", **query)
    assert simlib.quantiles("limit", gamma="no", least_favourable="no", **query).identical(plain)
    assert not simlib.quantiles("limit", gamma="yes", **query).equals(plain)
    assert str(simlib.test(FRAME, gamma="no")) == str(simlib.test(FRAME))


@pytest.mark.parametrize(
    ("call", "words"),
    [
        (lambda: simlib.test(FRAME, exogenous=FRAME.x), 'give its name: exogenous="x"'),
        (lambda: simlib.test(FRAME, dummies=FRAME.x.to_numpy()), "names of columns, not their"),
        (lambda: simlib.test(FRAME, vectors=np.array(2)), "--vector"),
        (lambda: simlib.test(FRAME, gamma="perhaps"), "Give True or False"),
        (lambda: simlib.quantiles("limit", seed=[1, 2]), "one whole number"),
        (lambda: simlib.quantiles(["limit"]), "Name one design"),
        (lambda: simlib.export(3), "path of a file"),
        (lambda: simlib.run(["limit"]), "is no campaign"),
        (lambda: simlib.run("nielsen-1998", cluster=4), "cluster takes a profile"),
    ],
)
def test_a_wrong_type_gets_cause_and_cure(call, words):
    with pytest.raises(SimlibError, match=words):
        call()
