"""The tables of restrictions, confidence sets and the tests that are asked for by name."""

import math
from collections.abc import Iterator, Sequence
from typing import Any

from simlib.grouping import grouped
from simlib.report.data_results import (
    ConfidenceSet,
    Findings,
    Restriction,
    SingleEquation,
    StatisticTest,
    SubmatrixRanks,
)
from simlib.report.model_tables import matrix_sheet
from simlib.report.sheets import Figure, Sheet, coefficient, number, percent, pvalue


def other_rank_note(selected: int) -> str:
    """The note under a test at another rank than the selected one."""
    return f"The trace tests select rank {selected}; --rank sets the one used here."


def restriction_sheet(found: Restriction, result: Findings, name: str = "restriction") -> Sheet:
    """The chi-squared test, and the robust ones; or with that name, the test of `expectations`."""
    from scipy.special import chdtri

    level = result.level
    critical = chdtri(found.degrees, level) if found.degrees else math.nan
    tests = [("chi-squared", found.statistic, found.degrees, critical, found.pvalue)]
    notes = ["At this rank they only normalise the estimates, so there is nothing to test."] * (
        not found.degrees
    )
    if found.robust and found.robust_unrestricted:
        for label, test in (
            ("robust", found.robust),
            ("robust-unrestricted", found.robust_unrestricted),
        ):
            tests.append((label, test.statistic, 0, test.critical_value, test.pvalue))
        notes = [
            f"Chi-squared needs a true rank of {found.rank}; the robust tests also hold if it is "
            "lower. The last has the unrestricted autoregression as its alternative."
        ]
    elif found.degrees and found.rank:
        notes = [f"Chi-squared needs a true rank of {found.rank}, not a lower one."]
    if name == "expectations":
        notes += [
            "They restrict the relations, the adjustment and the lags. Free terms stay free."
        ] * bool(found.degrees)
    elif not found.identified:
        notes += ["The restrictions do not identify each vector. The test does not need them to."]
    elif found.rank > 1:
        notes += ["The restrictions identify each vector."]
    if found.rank != result.rank:
        notes.append(other_rank_note(result.rank))
    rows = [
        [label, number(value), number(degrees or math.nan, "g"), number(cut), pvalue(tail)]
        for label, value, degrees, cut, tail in tests
    ]
    header = ["test", "statistic", "df", f"critical {percent(level)}", "p-value"]
    caption = f"Likelihood ratio test of the {name.removesuffix('s')}s, at rank {found.rank}"
    return Sheet(caption, header, rows, notes=notes, name=name)


def _set(found: ConfidenceSet) -> list[Figure]:
    ends = found.lower, found.upper
    finite = [coefficient(end if math.isfinite(end) else math.nan) for end in ends]
    return [coefficient(found.estimate), Figure(found.kind, found.kind), *finite]


def confidence_sheets(sets: Sequence[ConfidenceSet], level: float) -> Iterator[Sheet]:
    """One for each test that is inverted."""
    for method, members in grouped(sets, lambda each: each.method).items():
        rows = [[f"vector {x.vector}: " * bool(x.vector) + x.row, *_set(x)] for x in members]
        kinds = {each.kind for each in members}
        notes = ["Two rays are all that is not between lower and upper."] * ("two-rays" in kinds)
        notes += ["An empty set rejects this rank."] * ("empty" in kinds)
        caption = f"Joint {percent(1 - level)} confidence sets for beta, by the {method} test"
        header = ["coefficient", "estimate", "set", "lower", "upper"]
        yield Sheet(caption, header, rows, notes=notes, name=f"confidence_sets_{method}")


def submatrix_sheet(found: SubmatrixRanks, result: Findings) -> Sheet:
    """Kurozumi's tests on one matrix."""
    columns = {
        "statistic": list(map(number, found.statistics)),
        "df": [number(degrees, "g") for degrees in found.degrees],
        "p-value": list(map(pvalue, found.pvalues)),
    }
    caption = f"Kurozumi's test of the rank f of the rows {', '.join(found.rows)} of {found.matrix}"
    notes = [
        f"Given {result.estimates.rank} cointegrating vector{'s' * (result.estimates.rank > 1)}, "
        f"the tests at {percent(result.level)} select f = {found.rank}."
    ]
    notes += ["In data that drift, the p-values are upper bounds."] * (result.case == "constant")
    ranks = range(len(found.degrees))
    return Sheet.of_columns(f"submatrix_{found.matrix}", caption, {"f": ranks, **columns}, notes)


def regression_sheet(found: SingleEquation) -> Sheet:
    """The slopes of DOLS or FMOLS."""
    caption = f"Slopes by {found.method.upper()}, with standard errors"
    labels = "regressor", found.regressors, found.dependent
    return matrix_sheet(
        found.method, caption, labels, found.slopes, found.slopes_se, [found.settings]
    )


def _figures(tests: Sequence[StatisticTest], level: float) -> dict[str, list[Any]]:
    """Without the columns that would be empty."""
    columns = {
        "df": [number(test.degrees or math.nan, "g") for test in tests],
        "lower critical": [number(test.lower_critical_value, ".3f") for test in tests],
        f"critical {percent(level)}": [number(test.critical_value, ".3f") for test in tests],
    }
    kept = {name: column for name, column in columns.items() if any(x.text for x in column)}
    return kept | {"p-value": [pvalue(test.pvalue, test.pvalue_se) for test in tests]}


def statistics_sheets(tests: Sequence[StatisticTest], level: float) -> Iterator[Sheet]:
    """One for all the single statistics, and one for each test that has rows of its own."""
    for name, rows in grouped(tests, lambda x: x.name * bool(x.subject)).items():
        if not name:
            yield _single_statistics(rows, level)
            continue
        columns: dict[str, list[Any]] = {
            "": [x.subject for x in rows],
            "statistic": [number(x.value, ".3f") for x in rows],
        }
        rank = f", at rank {rows[0].r}" * ("r=" not in rows[0].subject)
        caption = f"{name}{rank}: tests {rows[0].hypothesis}"
        yield Sheet.of_columns(name, caption, columns | _figures(rows, level), rows[-1].remarks)


def _single_statistics(tests: Sequence[StatisticTest], level: float) -> Sheet:
    columns: dict[str, list[Any]] = {
        "test": [f"{test.name}, r={test.r}" for test in tests],
        "statistic": [number(test.value, ".3f") for test in tests],
        "tail": [Figure(test.tail, test.tail) for test in tests],
        **_figures(tests, level),
    }
    bare = dict.fromkeys(x.name for x in tests if math.isnan(x.pvalue) and math.isfinite(x.value))
    notes = [f"{name} declares no limit, so it has no p-value." for name in bare]
    about = grouped({x.name: x for x in tests if x.hypothesis}.values(), lambda x: x.hypothesis)
    for text, same in about.items():
        verb, text = (
            ("test", text.replace(". It fits", ". They fit")) if same[1:] else ("tests", text)
        )
        notes.append(f"{' and '.join(x.name for x in same)} {verb} {text}.")
    notes += [remark for test in tests for remark in test.remarks]
    return Sheet.of_columns("statistics", "Further tests, against their limits", columns, notes)
