"""How the labels of the special limits are written, stored and refused."""

import math

import pytest

from simlib.errors import SimlibError
from simlib.experiments.campaigns.files import load_campaign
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
        ("limit p=2 case=trend trend_order=48 T=1000000", "T <= 200000"),
        ("limit p=2 exogenous=9 T=11", "T >= 12"),
        ("limit p=2 r=1 s=0 exogenous=1 statistic=beta", "known vector's trend"),
        ("limit p=2 r=1 s=0 breaks=0.5 case=restricted-constant statistic=beta", "vector's level"),
        ("known-vectors p=3 known=1", "known <= s"),
        ("known-vectors p=3 statistic=lr", "needs an alternative"),
        ("known-vectors p=3 added_known=1 statistic=trace", "only lr"),
        ("known-vectors p=3 r=1 added_known=2 added_unknown=1 statistic=lr", "too many vectors"),
        ("known-vectors p=2 added_known=1 case=restricted-trend statistic=lr", "vector drifts"),
        ("i2 p=3 r=1 s=0", "leave out s"),
        ("i2 p=3 r=1 i2_trends=3", "i2_trends <= p - r"),
        ("i2 p=2 case=constant", "constant-no-drift"),
        ("seasonal p=2 c=-5", "exact unit roots"),
    ],
)
def test_limits_that_do_not_exist_are_refused(cli, labels, reason):
    outcome = cli(f"run {labels}")
    assert outcome.status == 2
    assert reason in " ".join(outcome.err.split())


def test_known_relations_stay_in_the_stored_cell():
    design = find_design("known-vectors")
    asked = design.cell("lr", {"p": 5, "r": 3, "known": 1, "added_known": 1, "rho": 0.5})
    stored = design.canonical(asked)
    assert [stored[name] for name in ("p", "r", "s", "known", "rho")] == [3, 1, 1, 1, 0]
    found = design.equivalents(stored, {"p": [2, 3, 5], "rho": [0.5]})
    assert list(found) == [stored.but(rho=0.5), asked]


@pytest.mark.parametrize(
    ("name", "labels"),
    [("limit", {"exogenous": 1}), ("known-vectors", {"known": 1}), ("i2", {}), ("seasonal", {})],
)
def test_the_asymptotic_critical_value_is_that_of_the_same_model(name, labels):
    design = find_design(name)
    limit = design.cell("trace", {"p": 3, "r": 1} | labels)
    assert design.usual_limit(limit.but(T=50)) == (design, limit)
