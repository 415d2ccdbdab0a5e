"""How far a cell has to go to meet its goal.

A precision is judged only at fixed counts, from the first so many replications. So where a cell
stops depends neither on timing nor on workers, nor on interruptions.
"""

import bisect
import functools

from simlib.errors import SimlibError
from simlib.experiments.campaign import FEWEST_FOR_PRECISION, MOST_REPLICATIONS, Goal, Precision
from simlib.experiments.critical import Recipe, Test
from simlib.experiments.design import Cell, Design
from simlib.store.estimates import FEW_BEYOND, Estimate
from simlib.store.library import Library, MissingCell
from simlib.store.power import Region, critical_region, rejection_rate
from simlib.store.queries import named_estimate
from simlib.store.reference import reference_stores
from simlib.store.summary import Summary

_LADDER = [FEWEST_FOR_PRECISION]
while _LADDER[-1] < MOST_REPLICATIONS:
    _LADDER.append(_LADDER[-1] * 5 // 4)


@functools.cache
def _reference() -> Library:
    return Library(reference_stores())


def _critical(design: Design, cell: Cell, precision: Precision) -> tuple[Recipe, Region]:
    """From the reference store alone, which does not change while a run lasts."""
    how = Test([], [], {}, precision.tail).recipe(design, cell, precision.critical)
    try:
        return how, critical_region(_reference().need, how, precision.level)
    except MissingCell:
        raise SimlibError(
            f"the reference store has no critical value for {design.describe(cell)}. "
            "Give a number as critical in its precision."
        ) from None


def _aimed_at(design: Design, cell: Cell, precision: Precision, summary: Summary) -> Estimate:
    if precision.quantity == "rejection":
        return rejection_rate(summary, *_critical(design, cell, precision))
    return named_estimate(summary, precision.quantity)


def unmet_precisions(design: Design, cell: Cell, goal: Goal, summary: Summary) -> list[Precision]:
    """Those that the summary does not reach."""

    def met(precision: Precision) -> bool:
        estimate = _aimed_at(design, cell, precision, summary)
        return estimate.se <= precision.se and estimate.caution != FEW_BEYOND

    return [precision for precision in goal.precisions if not met(precision)]


def blurred_precisions(design: Design, cell: Cell, goal: Goal, summary: Summary) -> list[Precision]:
    """Those whose figure the failed replications leave open by more than the error asked for."""
    spans = {each: _aimed_at(design, cell, each, summary).span for each in goal.precisions}
    return [each for each, span in spans.items() if span and span[1] - span[0] > 2 * each.se]


def next_stop(design: Design, cell: Cell, goal: Goal, summary: Summary) -> int:
    """The number of replications to reach next; the present one if the goal is met."""
    count = summary.replications
    unmet = unmet_precisions(design, cell, goal, summary)
    if count < goal.replications or count >= goal.most:
        return max(goal.replications, count)
    stops = sorted({*_LADDER, goal.replications, *(each.cap for each in goal.precisions)})
    if count in stops and all(count >= precision.cap for precision in unmet):
        return count
    return stops[bisect.bisect_right(stops, count)]
