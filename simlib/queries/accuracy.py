"""How good an estimator is: bias, median bias, root mean squared error and coverage."""

import math
from dataclasses import replace
from statistics import NormalDist

from simlib.errors import SimlibError
from simlib.experiments.cells import Cell
from simlib.queries.estimates import Distribution, Estimate
from simlib.queries.figures import Figures
from simlib.queries.lookup import Library
from simlib.queries.tables import Row
from simlib.store.summary import Summary
from simlib.text.arithmetic import evaluate


def _less(figure: Estimate, true: float) -> Estimate:
    span = figure.span and (figure.span[0] - true, figure.span[1] - true)
    return replace(figure, value=figure.value - true, span=span)


def _coverage(summary: Summary, level: float) -> Estimate:
    """From a t-ratio, or from an indicator that the interval holds the true value."""
    found, critical = Distribution(summary), NormalDist().inv_cdf(1 - level / 2)
    if summary.is_indicator:
        return found.share(1.0)
    inside = found.below(critical, inclusive=True).value - found.below(-critical).value
    return found.with_failures(found.proportion(inside))


def accuracy_figures(library: Library, name: str, true: str, t_ratio: str, level: float) -> Figures:
    """The rule for a cell's figures. `true` is arithmetic in its labels."""
    design = library.revised(name)

    def figures(cell: Cell, summary: Summary) -> list[Row]:
        statistic, draws = design.pairing(cell).statistic, Distribution(summary)
        numbers = {k: v for k, v in cell.labels.items() if not isinstance(v, str)}
        scale = statistic.error_scale(cell)
        if (centre := evaluate(true, numbers)) and statistic.t_ratio:
            raise SimlibError(f"{cell.statistic} is an error already. Leave out true.")
        share = 1 - 1 / max(draws.count, 1)  # the variance has the divisor n - 1
        rmse = draws.of_moments(lambda mean, var: math.sqrt(share * var + (mean - centre) ** 2))
        found = {
            "bias": _less(draws.mean(), centre),
            "median-bias": _less(draws.quantile(0.5), centre),
            "rmse": rmse,
        }
        rows = [Row.of(cell, summary, key, each.times(scale)) for key, each in found.items()]
        if other := t_ratio or statistic.t_ratio:
            ratio = design.cell(other, cell.labels)
            if ratios := library.need(name, ratio) if t_ratio else library.find(name, ratio):
                rows.append(Row.of(cell, ratios, "coverage", _coverage(ratios, level)))
            else:
                library.notify(f"For the coverage, run the statistic {other} too.")
        return rows

    return figures
