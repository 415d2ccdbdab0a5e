"""A report says where its verdict cannot be taken as it stands."""

import itertools

import numpy as np
import pandas as pd
import pytest

import simlib
from simlib import SimlibError


def walks(p, rows, seed=0):
    return np.random.default_rng(seed).standard_normal((rows, p)).cumsum(axis=0)


def flat(report):
    return " ".join(str(report).split())


@pytest.mark.system
def test_a_short_sample_gets_a_caution_with_the_size_that_it_has():
    reports = [simlib.test(walks(4, 40, seed), case="constant-no-drift") for seed in range(100)]
    (caution,) = {caution for report in reports for caution in report.cautions}
    assert "short" in caution and "--bootstrap" in caution
    stated = int(caution.split("about ")[1].split("%")[0]) / 100
    found = np.mean([report.rank > 0 for report in reports])
    assert abs(found - stated) < 4 * np.sqrt(stated * (1 - stated) / 100) < stated - 0.03


@pytest.mark.parametrize(
    ("p", "rows", "lags", "short"),
    [
        (5, 32, 2, True),
        (12, 500, 4, True),
        (2, 30, 4, True),
        (4, 500, 2, False),
        (2, 100, 2, False),
    ],
)
def test_the_caution_follows_the_size_of_the_model(p, rows, lags, short):
    assert ("is short" in flat(simlib.test(walks(p, rows), lags=lags))) == short


def test_a_rank_that_rests_on_a_drift_that_is_absent_gets_a_caution():
    reports = (simlib.test(walks(2, 500, seed)) for seed in itertools.count())
    report = next(r for r in reports if r.rank and r.trace_deficient.no_drift[0, 0] > 0.05)
    assert "With --case constant-no-drift" in flat(report)


def test_full_rank_is_explained_and_not_taken_for_proof():
    report = simlib.test(np.diff(walks(2, 200), axis=0))
    assert report.rank == 2
    assert "does not prove them stationary" in flat(report)
    assert "the variables are stationary" not in flat(report)


def test_a_rejection_after_an_acceptance_is_explained():
    reports = (simlib.test(walks(2, 200, seed)) for seed in itertools.count())
    report = next(r for r in reports if r.trace_pvalues[1] < 0.05 < r.trace_pvalues[0])
    assert "The test of r = 1 rejects, although that of r = 0 does not" in flat(report)


def test_a_letter_in_two_vectors_gets_a_notice(caplog):
    def restricted(*vectors):
        options = {"case": "restricted-constant", "seasons": 4, "rank": 2, "vectors": vectors}
        return flat(simlib.test("denmark", "LRM,LRY,IBO,IDE", **options))

    free = restricted("1,-1,a,0,*", "0,b,1,-1,*")
    assert "one vector only" not in caplog.text
    assert restricted("1,-1,a,0,*", "0,a,1,-1,*") == free
    assert "chi-squared 7.90 2" in free
    assert "A letter ties entries of one vector only, so a may" in caplog.text


def test_a_column_is_no_symbol_in_latex():
    frame = pd.DataFrame(walks(4, 200), columns=["inf", "rho", "T", "a--b"])
    latex = simlib.test(frame, show="estimates", rank=1).table(format="latex")
    assert "inf, rho, T, a-{}-b" in latex
    assert not any(symbol in latex for symbol in (r"\infty", r"\rho", "$T$"))


def with_sum():
    frame = pd.DataFrame(10 + 0.03 * walks(2, 200), columns=["a", "b"])
    return frame.assign(total=frame.a + frame.b)


def test_an_identity_in_single_precision_is_refused_as_in_doubles():
    single = with_sum().astype("float32")
    single.to_stata("single.dta", write_index=False)
    with_sum().to_csv("single.csv", index=False, float_format="%.7g")
    for data in with_sum(), single, "single.dta", "single.csv":
        with pytest.raises(SimlibError, match=r"collinear|combination"):
            simlib.test(data)


def test_an_identity_under_coarse_rounding_gets_a_caution():
    assert "but for the rounding of the data" in flat(simlib.test(with_sum().round(3)))


def test_a_close_relation_in_single_precision_is_tested():
    frame = with_sum()
    frame["total"] += 1e-4 * np.random.default_rng(1).standard_normal(200)
    report = simlib.test(frame.astype("float32"), case="restricted-constant")
    assert (report.rank, list(report.cautions)) == (1, [])
