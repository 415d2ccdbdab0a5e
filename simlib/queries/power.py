"""Size and power: rejection rates against given or simulated critical values."""

import functools
import math
from collections.abc import Callable
from dataclasses import dataclass, replace

import numpy as np

from simlib.errors import SimlibError
from simlib.experiments.bootstrap.pvalues import SLACK
from simlib.experiments.cells import Cell, ChiSquared
from simlib.experiments.critical.rules import Criteria, Recipe
from simlib.experiments.designs.own_file import FileDesign
from simlib.experiments.labels import spell
from simlib.queries.estimates import FAILURES, Distribution, Estimate, GammaApproximation
from simlib.queries.figures import Figures, checked_tail
from simlib.queries.lookup import Library, MissingCell
from simlib.queries.tables import TAIL, Row
from simlib.store.summary import Summary

_NO_LOWER, _NO_UPPER = Estimate(-math.inf, 0.0), Estimate(math.inf, 0.0)
_TIES = (
    "many replications under the null equal the critical value, and do not reject, so the test's "
    "size is below its level. For the rate of an indicator, query its quantiles"
)


@dataclass(frozen=True)
class Region:
    """A test rejects below `lower` and above `upper`."""

    lower: Estimate = _NO_LOWER
    upper: Estimate = _NO_UPPER

    def critical_values(self, tail: str) -> dict[str, float]:
        """As a result shows them; NaN where only a bound is known."""
        lower, upper = (math.nan if end.bound else end.value for end in (self.lower, self.upper))
        if tail == "both":
            return {"critical_value": upper, "lower_critical_value": lower}
        return {"critical_value": upper if tail == "upper" else lower}


def _critical_value(
    need: Callable[[str, Cell], Summary], how: Recipe, probability: float, gamma: bool
) -> Estimate:
    """Its error takes the quantile and the means in it as independent."""
    if isinstance(how.source, tuple):
        limit = (GammaApproximation if gamma else Distribution)(
            need(how.source[0].name, how.source[1])
        )
        quantile = limit.quantile(probability)
        tied = 0.0 if limit.summary.histogram.shift else limit.share(quantile.value).ends[0]
        if tied * limit.count >= 10 and tied > min(probability, 1 - probability) / 10:
            quantile = replace(quantile, caution=_TIES)
        mean = limit.mean()
    elif isinstance(how.source, ChiSquared):
        from scipy.special import chdtri

        quantile = Estimate(float(chdtri(how.source.degrees, 1 - probability)), 0.0)
        mean = Estimate(how.source.degrees, 0.0)
    else:
        return Estimate(probability if how.source is None else how.source, 0.0)
    quantile = quantile.times(how.factor)
    if not how.scaled_to:
        return quantile
    sample = need(how.scaled_to[0].name, how.scaled_to[1])
    own = Distribution(sample).mean()
    scaled = quantile.times(own.value / mean.value)
    errors = quantile.value * own.se / mean.value, scaled.value * mean.se / mean.value
    se, kept = math.hypot(scaled.se, *errors), 1 - sample.failed / sample.replications
    if not (1 - kept) * abs(own.value) > own.se / 2:
        return replace(scaled, se=se)
    # Failures could raise the mean without limit. If no value is negative, they lower it little.
    least = scaled.ends[0] * kept if sample.moments.least >= 0 else -math.inf
    return Estimate.between(least, math.inf, se, FAILURES)


def critical_region(
    need: Callable[[str, Cell], Summary], how: Recipe, level: float, gamma: bool = False
) -> Region:
    """Both tails get half the level each, or lie beyond a given number and its negative."""
    if how.tail == "upper":
        return Region(upper=_critical_value(need, how, 1 - level, gamma))
    if how.tail != "both":
        return Region(lower=_critical_value(need, how, level, gamma))
    if isinstance(how.source, float):
        return Region(Estimate(-abs(how.source), 0.0), Estimate(abs(how.source), 0.0))
    return Region(*(_critical_value(need, how, q, gamma) for q in (level / 2, 1 - level / 2)))


def rejection_rate(summary: Summary, how: Recipe, region: Region) -> Estimate:
    """The share in the region. The error of a critical value enters times the density there."""
    distribution, ends = Distribution(summary), (region.lower, region.upper)
    slack = SLACK if how.tail == "pvalue" and not how.needs else 0.0  # it rejects at the level

    def share(lower: float, upper: float) -> Estimate:
        below, above = distribution.below(lower + slack), distribution.above(upper)
        return distribution.proportion(below.value + above.value, below.caution or above.caution)

    rate = share(region.lower.ends[0], region.upper.ends[1])
    errors = [distribution.density(end.value) * end.se for end in ends if end.se > 0]
    caution = region.lower.caution or region.upper.caution
    if any(end.bound or end.span for end in ends) and distribution.count:
        most = share(region.lower.ends[1], region.upper.ends[0])
        se = math.hypot(np.fmax(rate.se, most.se), *errors)
        rate = Estimate.between(rate.value, most.value, se, caution, probability=True)
    else:
        rate = replace(rate, se=math.hypot(rate.se, *errors), caution=rate.caution or caution)
    return distribution.with_failures(rate)


def _check_grid(library: Library, samples: int, level: float) -> None:
    """A bootstrap p-value is a multiple of 1 / (samples + 1)."""
    size = math.floor((level + SLACK) * (samples + 1)) / (samples + 1)
    if size < level - SLACK:
        library.notify(
            f"With samples={samples}, a bootstrap test at level={spell(level)} is one at "
            f"{size:.3g}. Choose samples so that the level times (samples + 1) is whole."
        )


def power_figures(library: Library, name: str, test: Criteria, *, gamma: bool = False) -> Figures:
    """The rule for a cell's rejection rates."""
    design, sources = library.revised(name), library.with_reference()

    @functools.lru_cache(maxsize=64)
    def need(source: str, cell: Cell) -> Summary:
        try:
            summary = sources.need(source, cell)
        except MissingCell as error:
            raise SimlibError(
                f"The critical value needs another cell. {error}\n"
                "A campaign gets such cells by itself if its experiment has a line critical = ..."
            ) from None
        described = sources.revised(source).describe(cell)
        if summary.failed:
            library.notify(f"The critical value has {summary.failed:,} failures in {described}.")
        if (
            source != name
            and isinstance(design, FileDesign)
            and "p" not in design.declaration.labels
        ):
            library.notify(f"The critical value is that of {described}.")
        return summary

    def figures(cell: Cell, summary: Summary) -> list[Row]:
        rows, tail = [], checked_tail(library, design, cell, summary, test.tail)
        if gamma:
            design.refuse_early_stop(cell, "the gamma approximation")
        for rule in test.rules:
            how = test.recipe(design, cell, rule)
            # Against its own quantile, a cell has one sampling error and not two.
            own = [(d.name, d.canonical(c)) for d, c in how.needs] == [
                (name, design.canonical(cell))
            ]
            for level in test.levels:
                region = critical_region(need, how, level, gamma)
                if how.needs and region.lower.value > -math.inf:
                    design.refuse_above_level(cell, region.lower.value, "its critical value")
                if how.source is None and design.pairing(cell).statistic.is_bootstrap:
                    _check_grid(library, cell["samples"], level)
                if own:
                    region = Region(*(replace(x, se=0.0) for x in (region.lower, region.upper)))
                rate = rejection_rate(summary, how, region)
                row = Row.of(cell, summary, "rejection", rate, critical=spell(rule), level=level)
                rows.append(replace(row, extras={**region.critical_values(tail), TAIL: tail}))
        return rows

    return figures
