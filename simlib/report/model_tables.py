"""The estimates, their dynamics, the residual tests, and inference on the vectors."""

import math
from collections.abc import Iterator, Sequence
from typing import Any

import numpy as np

from simlib.econometrics.arrays import FloatArray
from simlib.grouping import grouped
from simlib.report.data_results import (
    ConfidenceSet,
    Findings,
    Restriction,
    StatisticTest,
    SubmatrixRanks,
)
from simlib.report.sheets import Figure, Sheet, coefficient, number, percent, pvalue


def _matrix(
    name: str,
    caption: str,
    labels: tuple[str, Sequence[object], Sequence[str]],
    values: FloatArray,
    errors: FloatArray | None = None,
    notes: Sequence[str] = (),
) -> Sheet:
    """`labels` holds the stub's heading, and the names of the rows and of the columns."""
    stub, down, across = labels
    errors = np.full(values.shape, np.nan) if errors is None else errors
    rows = [[label, *map(coefficient, values[i], errors[i])] for i, label in enumerate(down)]
    return Sheet(caption, [stub, *across], rows, notes=notes, name=name)


def _setting(result: Findings) -> str:
    return f"at rank {result.estimates.rank}" + " under the restrictions" * (
        result.restriction is not None
    )


def long_run_sheets(result: Findings) -> Iterator[Sheet]:
    """Beta and alpha."""
    found = result.estimates
    if vectors := [f"vector {j + 1}" for j in range(found.rank)]:
        caption = f"Cointegrating vectors (beta) {_setting(result)}, with standard errors"
        labels = "", found.beta_rows, vectors
        yield _matrix("beta", caption, labels, found.beta, found.beta_se)
        labels = "equation", result.columns, vectors
        yield _matrix("alpha", "Adjustment (alpha)", labels, found.alpha, found.alpha_se)


def short_run_sheets(result: Findings) -> Iterator[Sheet]:
    """Gamma, Phi and Omega."""
    found, names = result.estimates, result.columns
    for lag, matrices in enumerate(zip(found.gamma, found.gamma_se, strict=True), start=1):
        labels = "equation", names, [f"d({name})[-{lag}]" for name in names]
        yield _matrix(f"gamma_{lag}", f"Lagged changes (Gamma {lag})", labels, *matrices)
    if found.phi_columns:
        labels = "equation", names, list(found.phi_columns)
        yield _matrix("phi", "Unrestricted regressors (Phi)", labels, found.phi, found.phi_se)
    notes = [f"The log likelihood {_setting(result)} is {found.log_likelihood:.4f}."]
    caption = "Covariance of the errors (Omega)"
    yield _matrix("omega", caption, ("", names, names), found.omega, found.omega_se, notes)


def dynamics_sheets(result: Findings) -> Iterator[Sheet]:
    """The roots, C, and a table of responses for each shock."""
    found, names = result.dynamics, result.columns
    parts = {"real": found.roots.real, "imaginary": found.roots.imag, "modulus": abs(found.roots)}
    columns = {name: [number(x, "z.4f") for x in part] for name, part in parts.items()}
    notes = [f"The rank imposes {len(names) - result.estimates.rank} of them at 1."]
    notes += ["The exogenous variables are held fixed."] * bool(result.exogenous)
    caption, numbers = f"Roots of the process {_setting(result)}", range(1, len(found.roots) + 1)
    yield Sheet.of_columns("roots", caption, {"root": numbers, **columns}, notes)
    caption = "Long-run matrix C: the lasting effect of a unit error in each column's equation"
    notes = ["It does not exist: the I(1) condition fails."] * bool(np.isnan(found.long_run).any())
    yield _matrix("long_run", caption, ("variable", names, names), found.long_run, None, notes)
    for j, name in enumerate(names):
        caption = f"Responses to one standard deviation of the Cholesky shock to {name}"
        labels = "period", range(len(found.responses)), names
        yield _matrix(f"responses_{name}", caption, labels, found.responses[:, :, j])


def residual_sheet(result: Findings) -> Sheet:
    """Autocorrelation, normality and ARCH."""
    rows = []
    for test in result.residual_tests:
        name = test.test.replace("arch", "ARCH") + f" 1-{test.order}" * bool(test.order)
        family = "F" if len(test.degrees) == 2 else "chi2"
        law = f"{family}({', '.join(map(str, test.degrees))})" if test.degrees else "too few rows"
        figures = [number(test.statistic), Figure(law, law), pvalue(test.pvalue)]
        rows.append([f"{name}: {test.equation or 'system'}", *figures])
    caption = "Tests of the residuals of the unrestricted autoregression"
    return Sheet(caption, ["test", "statistic", "law", "p-value"], rows, name="residual_tests")


def restriction_sheet(found: Restriction, result: Findings) -> Sheet:
    """The chi-squared test, and the robust ones."""
    from scipy.special import chdtri

    level = result.level
    critical = chdtri(found.degrees, level) if found.degrees else math.nan
    tests = [("chi-squared", found.statistic, found.degrees, critical, found.pvalue)]
    notes = ["They only normalise beta, so there is nothing to test."] * (not found.degrees)
    if found.robust and found.robust_unrestricted:
        for name, test in (
            ("robust", found.robust),
            ("robust-unrestricted", found.robust_unrestricted),
        ):
            tests.append((name, test.statistic, 0, test.critical_value, test.pvalue))
        notes = [
            f"Chi-squared needs a true rank of {found.rank}; the robust tests also hold if it is "
            "lower. The last has the unrestricted autoregression as its alternative."
        ]
    elif found.degrees:
        notes = [f"Chi-squared needs a true rank of {found.rank}, not a lower one."]
    if found.rank != result.rank:
        notes.append(f"The trace tests select rank {result.rank}; --rank sets the one used here.")
    rows = [
        [name, number(value), number(degrees or math.nan, "g"), number(cut), pvalue(tail)]
        for name, value, degrees, cut, tail in tests
    ]
    header = ["test", "statistic", "df", f"critical {percent(level)}", "p-value"]
    caption = f"Likelihood ratio test of the restrictions, at rank {found.rank}"
    return Sheet(caption, header, rows, notes=notes, name="restriction")


def _set(found: ConfidenceSet) -> list[Figure]:
    ends = found.lower, found.upper
    finite = [coefficient(end if math.isfinite(end) else math.nan) for end in ends]
    return [coefficient(found.estimate), Figure(found.kind, found.kind), *finite]


def confidence_sheets(sets: Sequence[ConfidenceSet], level: float) -> Iterator[Sheet]:
    """One for each test that is inverted."""
    for method, members in grouped(sets, lambda each: each.method).items():
        rows = [[f"vector {each.vector}: {each.row}", *_set(each)] for each in members]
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


def statistics_sheet(tests: Sequence[StatisticTest], level: float) -> Sheet:
    """The statistics that were asked for by name."""
    columns: dict[str, list[Any]] = {
        "test": [f"{test.name}, r={test.r}" for test in tests],
        "statistic": [number(test.value, ".3f") for test in tests],
        "tail": [Figure(test.tail, test.tail) for test in tests],
        "lower critical": [number(test.lower_critical_value, ".3f") for test in tests],
        f"critical {percent(level)}": [number(test.critical_value, ".3f") for test in tests],
        "p-value": [pvalue(test.pvalue, test.pvalue_se) for test in tests],
    }
    if all(test.tail != "both" for test in tests):
        del columns["lower critical"]
    bare = dict.fromkeys(x.name for x in tests if math.isnan(x.pvalue) and math.isfinite(x.value))
    notes = [f"{name} declares no limit, so it has no p-value." for name in bare]
    about = grouped({x.name: x for x in tests if x.hypothesis}.values(), lambda x: x.hypothesis)
    for text, same in about.items():
        verb, text = (
            ("test", text.replace(". It fits", ". They fit")) if same[1:] else ("tests", text)
        )
        notes.append(f"{' and '.join(x.name for x in same)} {verb} {text}.")
    notes += ["The statistic of wright is -2 log(p-value)."] * any(
        x.name == "wright" for x in tests
    )
    return Sheet.of_columns("statistics", "Further tests, against their limits", columns, notes)
