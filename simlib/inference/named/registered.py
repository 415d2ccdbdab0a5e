"""Any statistic of the registry on a user's data, by the code that simulates it."""

import contextlib
import math
import sys
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import replace
from typing import Any

import numpy as np

from simlib.cluster.on_demand import completed
from simlib.econometrics.arrays import FloatArray
from simlib.econometrics.cases import CASES
from simlib.errors import SimlibError, notify
from simlib.experiments.cells import Cell, ChiSquared
from simlib.experiments.critical.rules import Recipe
from simlib.experiments.design import Design, DesignCell
from simlib.experiments.designs import find_design
from simlib.experiments.labels import Labels
from simlib.experiments.processes.process import Process, Truth
from simlib.experiments.ratios import ON_BETA, RANK_STATISTICS
from simlib.inference.limits import Limits
from simlib.inference.named.setting import Setting
from simlib.inference.ranks import RankTest
from simlib.queries.estimates import Distribution, Estimate, GammaApproximation
from simlib.queries.lookup import Library
from simlib.queries.power import Region, critical_region
from simlib.report.data_results import StatisticTest
from simlib.store.reader import find_store
from simlib.store.reference import reference_stores
from simlib.store.storage import store_path


class _Observed(Process):
    """The data, as a process with one replication. `vectors` are those under test, if any are."""

    name = "the data"
    is_linear = False

    def __init__(self, values: FloatArray, vectors: FloatArray | None) -> None:
        self._values, self._vectors = np.array(values, float)[None], vectors

    def truth(self, cell: Cell) -> Truth | None:
        """A vector's last entry may be the coefficient of the restricted term."""
        if self._vectors is None:
            return None
        beta, restricted = np.split(self._vectors, [cell["p"]])
        terms = np.zeros((2, beta.shape[1]))
        terms[CASES[cell["case"]].unrestricted :][: len(restricted)] = restricted
        return Truth.of(beta, terms=terms)

    def paths(self, cell: Cell, key: int, replications: range) -> FloatArray:
        """The one sample."""
        return self._values

    def block(self, cell: Cell, in_numpy: bool) -> int:
        """There is no other."""
        return 1


def _lr_cells(design: Design, setting: Setting, cells: list[Cell]) -> list[Cell]:
    """Those at the ranks that leave room for the alternative; all, if no rank does."""
    count = cells[0]["known"] + cells[0]["added_known"]
    if count and setting.need_vectors(all_of_them=False).shape[1] < count:
        raise SimlibError(f"these options of lr need {count} vectors. Give each with --vector.")
    valid = [cell for cell in cells if not design.why_invalid(cell)]
    if valid and design.usual_limit(valid[0]) is None:
        raise SimlibError("in data that drift, lr has two limits. Choose horvath-watson.")
    return valid or cells


def _cells(design: Design, setting: Setting) -> list[Cell]:
    """One for each rank that the statistic can test."""
    name, model = setting.name, setting.model
    labels: Labels = {
        **setting.options,
        "process": "data",
        "p": model.p,
        "T": model.nobs,
        "lags": model.lags,
        "case": model.specification.case,
    }
    statistic = design.pairing(design.cell(name, labels)).statistic
    ranks: Iterable[int] = range(model.p if statistic.has_rank else 1)
    if statistic.function:
        limit = design.functions.get(statistic.function.limit or "", statistic.function)
        ranks = ranks if "r" in (*statistic.function.takes, *limit.takes) else [0]
        for line in statistic.function.doubts(design.cell(name, labels)):
            notify(line)
    elif any(label.name == "rows" for label in statistic.labels):
        raise SimlibError(f"{name} needs the rows to test. Give them with --submatrix instead.")
    elif statistic.on_vectors or name in ON_BETA:
        ranks = [setting.need_vectors().shape[1]]
    cells = [design.cell(name, {**labels, "r": r, "s": r}) for r in ranks]
    if name == "lr":
        cells = _lr_cells(design, setting, cells)
    for reason in filter(None, map(design.why_invalid, cells)):
        raise SimlibError(f"{name} is not for these data, since {reason}.")
    if not statistic.function and design.usual_limit(cells[0]) is None:
        raise SimlibError(f"{name} has no p-value. It is for simulations: see simlib run.")
    return cells


def _observed(
    design: Design, cell: Cell, limits: Limits, ranks: Mapping[str, RankTest]
) -> tuple[Cell, float, DesignCell | ChiSquared | None]:
    """A statistic's value and its limit. The rank tests are those of the whole model."""
    if test := ranks.get(cell.statistic):
        usual = find_design("limit"), limits.cell(cell.statistic, cell["r"], cell["r"])
        return cell, float(test.values[cell["r"]]), usual
    return cell, float(design.simulate([cell], 0, range(1))[0][0]), design.usual_limit(cell)


def _hypothesis(design: Design, cell: Cell, first: str) -> str:
    """What a test that ships with the words for it is about, and which terms it has fitted."""
    tests, case = design.pairing(cell).statistic.tests, CASES[cell["case"]]
    limit = design.usual_limit(cell) if tests else None
    if not isinstance(limit, tuple):
        return ""
    read = limit[1]["case"]
    meaning = f": here the case {cell['case']} means {read}" * (read != cell["case"])
    return f"{tests.format(first=first)}. It fits {case.in_words}{meaning}"


def _library(limits: Sequence[DesignCell]) -> Library:
    """A limit of one's own comes from the working folder's store if it is there."""
    own = any(design.own_functions(cell) for design, cell in limits)
    revisions = {design.name: design.revisions for design, _ in limits if design.functions}
    stores = [*reference_stores(), *filter(None, [find_store(store_path(None))] if own else [])]
    return completed(Library(stores, revisions=revisions), limits)


def _judged(
    cell: Cell,
    value: float,
    limit: DesignCell | ChiSquared | None,
    tail: str,
    library: Library,
    level: float,
    gamma: bool,
) -> StatisticTest:
    if tail == "pvalue":
        return StatisticTest(cell.statistic, cell["r"], value, tail, level, math.nan, value, 0.0)
    found, region = Estimate(), Region(Estimate(), Estimate())
    if isinstance(limit, ChiSquared):
        from scipy.special import chdtrc

        found = Estimate(float(chdtrc(limit.degrees, value)), 0.0)
    elif limit and math.isfinite(value):
        summary = library.need(limit[0].name, limit[1])
        gamma &= summary.moments.least >= 0  # a t-ratio has no gamma approximation
        found = (GammaApproximation if gamma else Distribution)(summary).pvalue(value, tail)
    if limit:
        region = critical_region(library.need, Recipe(limit, tail=tail), level, gamma)
    critical: dict[str, Any] = {"lower_critical_value": math.nan} | region.critical_values(tail)
    return StatisticTest(
        cell.statistic, cell["r"], value, tail, pvalue=found.value, pvalue_se=found.se, **critical
    )


def registered_tests(design: Design, setting: Setting) -> list[StatisticTest]:
    """A statistic with the critical value and the p-value of its limit."""
    limits, ranks, level, name = setting.limits, setting.ranks, setting.level, setting.name
    specification = setting.model.specification
    try:
        setting.refuse("" if name in RANK_STATISTICS else "exogenous breaks trend_order dummies")
    except SimlibError:
        if name not in design.functions:
            raise
        notify(
            f"{name} sees the modelled series alone, without dummies, breaks or exogenous series."
        )
    data = _Observed(specification.sample.values, setting.known_vectors)
    design = replace(design, sources={"data": data})
    cells = _cells(design, setting)
    with np.errstate(all="ignore"), contextlib.redirect_stdout(sys.stderr):
        tests = [_observed(design, cell, limits, ranks) for cell in cells]
    needs = [limit for *_, limit in tests if isinstance(limit, tuple)]
    for reason in filter(None, (each.why_invalid(cell) for each, cell in needs)):
        raise SimlibError(f"a statistic has no limit in this model, since {reason}.")
    library = _library(needs)
    return [
        replace(
            _judged(cell, value, limit, design.tail(cell), library, level, limits.gamma),
            hypothesis=_hypothesis(design, cell, specification.sample.names[0]),
        )
        for cell, value, limit in tests
    ]
