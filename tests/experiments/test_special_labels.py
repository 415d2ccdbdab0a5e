"""How the labels of the special limits are written, stored and refused."""

import math

import pytest

from simlib.errors import SimlibError
from simlib.experiments.campaign_file import load_campaign
from simlib.experiments.designs import find_design

LIMIT = find_design("limit")


@pytest.mark.parametrize(
    ("given", "values"),
    [
        (0.5, ["0.5"]),
        ("none,.50,5e-1,1/2", ["none", "0.5"]),
        ("0.6+0.30", ["0.3+0.6"]),
        ("1/3+2/3", ["0.333333+0.666667"]),
        ("0.1..0.3:0.1", ["0.1", "0.2", "0.3"]),
        ([0.3, 0.6], ["0.3", "0.6"]),
        ([[0.6, 0.3], [0.5], []], ["0.3+0.6", "0.5", "none"]),
    ],
)
def test_breaks_have_one_spelling(given, values):
    assert LIMIT.label("breaks").values(given) == values


@pytest.mark.parametrize(
    "given", [0, 1, 40, -0.2, 1e-9, "nan", "half", "0.3+", "0.3+0.3", "1/0", True, [[[0.3]]], []]
)
def test_impossible_breaks_are_refused(given):
    with pytest.raises(SimlibError, match="breaks"):
        LIMIT.label("breaks").values(given)


@pytest.mark.parametrize("T", [math.inf, 100])
def test_regimes_in_another_order_are_one_cell(T):
    breaks = [[0.2, 0.5], [0.5, 0.8], [0.3, 0.8], [0.2, 0.6]]
    table = {"design": "limit", "statistic": "trace", "p": 2, "case": "restricted-trend", "T": T}
    goals = load_campaign({"experiment": [table | {"breaks": breaks}]}).goals["limit"]
    assert [cell["breaks"] for cell in goals] == ["0.2+0.5", "0.2+0.6"]


def test_a_query_finds_a_cell_under_equivalent_labels(cli):
    model = "limit statistic=trace case=restricted-constant exogenous=1"
    assert cli(f"run {model} p=2 breaks=0.7 --replications 500 --workers 1").status == 0
    figures = []
    for labels in ("p=2 breaks=0.7", "p=3 r=1 breaks=0.3"):
        lines = cli(f"quantiles {model} {labels} --format csv").out.splitlines()[1:]
        assert all(f",{labels[-3:]}," in line for line in lines)
        figures.append([line.split(",")[-3:] for line in lines])
    assert figures[0] == figures[1] != []
    assert cli(f"quantiles {model} p=2 breaks=0.4").status == 2


@pytest.mark.parametrize(
    ("labels", "reason"),
    [
        ("limit p=2 case=constant exogenous=1", "under a drift"),
        ("limit p=2 case=trend breaks=0.5", "under a drift"),
        ("limit p=2 breaks=0.5", "no term to break"),
        ("limit p=2 case=constant trend_order=2", "needs a trend"),
        ("limit p=2 case=restricted-trend breaks=0.01 T=100", "each regime has 3 steps"),
        ("limit p=2 exogenous=9 T=11", "T >= 12"),
        ("limit p=2 r=1 s=0 exogenous=1 statistic=beta", "known vector's trend"),
        ("limit p=2 r=1 s=0 breaks=0.5 case=restricted-constant statistic=beta", "vector's level"),
    ],
)
def test_limits_that_do_not_exist_are_refused(cli, labels, reason):
    outcome = cli(f"run {labels}")
    assert outcome.status == 2
    assert reason in " ".join(outcome.err.split())
