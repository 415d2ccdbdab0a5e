"""How far a cell has to go to meet its goal.

A precision is judged only at fixed counts, from the first so many replications. So where a cell
stops depends neither on timing nor on workers, nor on interruptions.
"""

import bisect
import functools

from simlib.errors import SimlibError
from simlib.experiments.campaigns.campaign import (
    FEWEST_FOR_PRECISION,
    MOST_REPLICATIONS,
    Goal,
    Precision,
)
from simlib.experiments.cells import Cell
from simlib.experiments.critical.rules import Criteria, Recipe
from simlib.experiments.design import Design
from simlib.queries.estimates import FEW_BEYOND, Estimate
from simlib.queries.figures import cell_estimate
from simlib.queries.lookup import Library, MissingCell
from simlib.queries.merged_shares import Merged
from simlib.queries.power import Region, critical_region, rejection_rate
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
    how = Criteria([], [precision.level], {}, precision.tail).recipe(
        design, cell, precision.critical
    )
    try:
        return how, critical_region(_reference().need, how, precision.level)
    except MissingCell:
        raise SimlibError(
            f"the reference store has no critical value for {design.describe(cell)}. "
            "Give a number as critical in its precision."
        ) from None


def aimed_at(design: Design, cell: Cell, goal: Goal, summary: Summary) -> dict[Precision, Estimate]:
    """The figure that each precision is about."""
    return {
        each: rejection_rate(summary, *_critical(design, cell, each))
        if each.quantity == "rejection"
        else cell_estimate(design, cell, summary, each.quantity)
        for each in goal.precisions
    }


def is_met(precision: Precision, figure: Estimate) -> bool:
    """Whether the figure's standard error is small enough, and can be trusted."""
    return figure.se <= precision.se and figure.caution != FEW_BEYOND


def is_blurred(precision: Precision, figure: Estimate) -> bool:
    """Whether failed replications leave the figure open by more than the error asked for."""
    return figure.span is not None and figure.span[1] - figure.span[0] > 2 * precision.se


def _total_stop(design: Design, cell: Cell, goal: Goal, summary: Summary, merged: Merged) -> int:
    count = summary.replications + merged.replications
    figures = aimed_at(design, cell, goal, merged.pooled_with(summary))
    unmet = [each for each, figure in figures.items() if not is_met(each, figure)]
    if count < goal.replications or count >= goal.most:
        return max(goal.replications, count)
    caps = (each.cap for each in goal.precisions)
    stops = sorted({*_LADDER, goal.replications, merged.replications, *caps})
    if count in stops and all(count >= precision.cap for precision in unmet):
        return count
    return stops[bisect.bisect_right(stops, count)]


def next_stop(
    design: Design, cell: Cell, goal: Goal, summary: Summary, merged: Merged
) -> tuple[int, int]:
    """The replications to reach next under the campaign's own seed, and the draws to keep.

    They are the present ones if the goal is met.
    """
    total = _total_stop(design, cell, goal, summary, merged)
    kept = max(min(goal.keep_draws, total) - merged.kept, 0)
    return max(total - merged.replications, kept), kept
