"""Size and power: rejection rates against given or simulated critical values."""

import functools
import math
from collections.abc import Callable
from dataclasses import replace

from simlib.errors import SimlibError
from simlib.experiments.critical import Recipe, Test, recipe
from simlib.experiments.design import Cell, ChiSquared
from simlib.experiments.labels import spell
from simlib.store.estimates import Distribution, Estimate, GammaApproximation
from simlib.store.library import Library, MissingCell
from simlib.store.queries import Figures
from simlib.store.summary import Summary
from simlib.store.tables import Row


def critical_value(
    need: Callable[[str, Cell], Summary], how: Recipe, level: float, gamma: bool = False
) -> Estimate:
    """The critical value. Its error takes the quantile and the means in it as independent."""
    if isinstance(how.source, float):
        return Estimate(how.source, 0.0)
    if isinstance(how.source, ChiSquared):
        from scipy.special import chdtri

        quantile = Estimate(float(chdtri(how.source.degrees, level)), 0.0)
        mean = Estimate(how.source.degrees, 0.0)
    else:
        limit = need(how.source[0].name, how.source[1])
        quantile = (GammaApproximation if gamma else Distribution)(limit).quantile(1 - level)
        mean = Distribution(limit).mean()
    value, se = quantile.value * how.factor, quantile.se * how.factor
    if how.scaled_to:
        own = Distribution(need(how.scaled_to[0].name, how.scaled_to[1])).mean()
        ratio = own.value / mean.value
        se = math.hypot(
            se * ratio, value * own.se / mean.value, value * ratio * mean.se / mean.value
        )
        value *= ratio
    return Estimate(value, se, caution=quantile.caution)


def rejection_rate(summary: Summary, critical: Estimate) -> Estimate:
    """The share above a critical value, whose own error enters times the density there."""
    distribution = Distribution(summary)
    rate = distribution.above(critical.value)
    inherited = distribution.density(critical.value) * critical.se if critical.se else 0.0
    return Estimate(
        rate.value, math.hypot(rate.se, inherited), "", rate.caution or critical.caution
    )


def power_figures(library: Library, name: str, test: Test, *, gamma: bool = False) -> Figures:
    """The rule for a cell's rejection rates."""
    design, sources = library.design(name), library.with_reference()

    @functools.lru_cache(maxsize=64)
    def need(source: str, cell: Cell) -> Summary:
        try:
            summary = sources.need(source, cell)
        except MissingCell as error:
            raise SimlibError(
                f"The critical value needs another cell. {error}\n"
                "A campaign gets such cells by itself if its experiment has a line critical = ..."
            ) from None
        if summary.failed:
            cause = sources.design(source).describe(cell)
            library.notify(f"The critical value leaves out {summary.failed:,} failures in {cause}.")
        return summary

    def figures(cell: Cell, summary: Summary) -> list[Row]:
        rows = []
        for rule in test.rules:
            how = recipe(design, cell, rule, test.null)
            for level in test.levels:
                critical = critical_value(need, how, level, gamma)
                # Against its own quantile, a cell has one sampling error and not two.
                own = [(d.name, d.canonical(c)) for d, c in how.needs] == [
                    (name, design.canonical(cell))
                ]
                rate = rejection_rate(summary, replace(critical, se=0.0) if own else critical)
                row = Row.of(cell, summary, "rejection", rate, critical=spell(rule), level=level)
                rows.append(replace(row, extras={"critical_value": critical.value}))
        return rows

    return figures
