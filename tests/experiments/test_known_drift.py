"""The limits when the known combinations drift, and the bounds that allow for it."""

from pathlib import Path

import numpy as np
import pytest
from scipy import stats

import simlib
from simlib.experiments.designs import find_design
from simlib.shipped import shipped_folder

TRENDING = ["constant", "restricted-trend", "trend"]
ON_BETA = {"statistic": ["beta", "beta-unrestricted"], "p": 2, "r": 1, "case": TRENDING}
RELEASED = Path(__file__).parents[1] / "released"


def test_the_bound_is_the_limit_with_the_drift():
    bound = (
        simlib.quantiles("limit", least_favourable=True, **ON_BETA).sel(quantity="q95").squeeze()
    )
    # From another simulation of the functional, whose standard errors are about 0.03.
    expected = [[12.46, 17.69, 15.40], [13.15, 23.99, 16.13]]
    assert (abs(bound.value - np.array(expected)) < 4 * np.hypot(bound.se, 0.03)).all()
    assert (bound.s == 0).all() and (bound.known_drift == 1).all()
    assert "s=0 drift" in simlib.table(bound)


def test_with_two_variables_the_drift_is_least_favourable_at_every_level():
    probs = [0.5, 0.8, 0.9, 0.95, 0.99, 0.999]
    found = simlib.quantiles("limit", s=0, known_drift=[False, True], probs=probs, **ON_BETA)
    gain = found.value.diff("known_drift").isel(quantity=range(len(probs)))
    assert (gain > 0).all()


@pytest.mark.parametrize("store", [None, shipped_folder("store") / "reference.zip"])
def test_the_new_cells_show_only_when_they_are_named(store):
    assert "known_drift" not in simlib.quantiles("limit", store=store, **ON_BETA).coords
    assert "known_drift" not in simlib.cells("limit", store=store)
    assert simlib.cells("limit", store=store, known_drift=1, **ON_BETA).known_drift.sum() == 6
    assert simlib.quantiles("limit", store=store, known_drift=0, **ON_BETA).sizes["known_drift"]


def test_a_users_own_cells_show_unasked(cli):
    cli("run limit statistic=beta p=2 r=1 s=0 case=trend known_drift=0,1 --replications 1000")
    assert simlib.quantiles("limit", store="simlib.zarr").known_drift.values.tolist() == [0, 1]
    assert "needs data that drift" in cli("run limit statistic=beta p=2 r=1 known_drift=1").err


@pytest.mark.parametrize(("T", "simulated"), [("inf", False), (50, True)])
def test_a_bound_on_a_store_without_the_drift_gets_it_from_elsewhere(cli, T, simulated):
    labels = f"limit statistic=beta p=2 r=1 case=trend T={T}"
    cli(f"run {labels} s=0,1 --replications 1000 --store mine --seed 2")
    done = cli(f"quantiles {labels} --least-favourable --store mine --seed 2 --probs 0.95")
    assert ("s=0 drift" in done.out, "Simulating" in done.err) == (True, simulated)


def test_a_design_that_has_no_such_drift_says_so(cli):
    cli("run finite statistic=beta p=2 r=1 s=0,1 case=constant T=30 --replications 1000")
    assert "no bound for data in which" in cli("quantiles finite --least-favourable").out


def test_an_added_known_vector_need_not_drift(cli):
    labels = {"statistic": "lr", "p": 2, "added_known": 1}
    grid = {"design": "known-vectors", "case": ["constant", "constant-no-drift"], **labels}
    simlib.run({"experiment": [grid]})
    assert "the known combinations drift" in cli("quantiles known-vectors").out
    found = simlib.quantiles("known-vectors", least_favourable=True).sel(quantity="q95").squeeze()
    assert abs(found.value.diff("case").item()) < 4 * np.hypot(*found.se.values)


def test_the_test_of_a_known_pi_is_blind_to_the_direction_of_the_drift():
    generator, time = np.random.default_rng(3), np.arange(500.0)[:, None]
    limit = simlib.quantiles("limit", statistic="pi", p=2, r=1, s=0, case="constant")
    for direction in np.eye(2):
        steps = generator.standard_normal((4000, 500, 2))
        levels = steps.cumsum(axis=1) - steps + time * direction
        r0, r1 = (x - x.mean(axis=1, keepdims=True) for x in (steps, levels))
        roots = np.linalg.svdvals(np.linalg.qr(r0).Q.mT @ np.linalg.qr(r1).Q) ** 2
        rejected = -500 * np.log1p(-roots).sum(axis=1) > limit.value.sel(quantity="q95").item()
        assert abs(rejected.mean() - 0.05) < 4 * stats.sem(rejected)


@pytest.mark.parametrize("case", TRENDING)
def test_gonzalos_bound_holds_when_the_tested_combination_drifts(case):
    """At rho = 1 the hypothesis holds for every b, and y - x drifts unless b = 1."""
    grid = {"design": "gonzalo", "case": case, "T": 500, "rho": 1, "b": 2}
    simlib.run({"experiment": [grid]}, replications=20_000)
    size = simlib.power("gonzalo").squeeze()
    assert (size.value < 0.05 + 4 * size.se).all() and not size.failed.any()
    assert case == "restricted-trend" or (size.value > 0.05 - 4 * size.se).all()


def test_cells_with_the_earlier_bound_stay_readable_and_apart(cli):
    simlib.merge(RELEASED / "draws.zip")
    query = "quantiles gonzalo statistic=coverage case=restricted-trend --format csv"
    before = cli(query)
    assert "revision 1 of gonzalo; 2 is newer" in before.err
    assert "revision" not in cli(f"{query} method=standard").err
    cli("run gonzalo statistic=coverage case=restricted-trend T=50 rho=0.5 --replications 256")
    after = cli(query)
    assert "Using revision 2" in after.err
    assert [line.split(",")[-6] for line in after.out.splitlines()[1:]] == ["256", "16"]
    assert cli(f"{query} --revision 1").out == before.out
    assert find_design("gonzalo").revision == "2"
