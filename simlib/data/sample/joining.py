"""Joining the rows of several tables on their dates."""

from collections.abc import Sequence
from functools import reduce

import numpy as np

from simlib.data.dates.column import DAY
from simlib.data.dates.spacing import spacing
from simlib.data.dates.timeline import Timeline
from simlib.data.sample.rows import CLOSE, Stretch
from simlib.econometrics.arrays import FloatArray
from simlib.errors import SimlibError, notify


def _line(stretch: Stretch) -> Timeline:
    if not stretch.source.line:
        raise SimlibError(
            f"{stretch.source.table.source} has no dates, and several files are joined on their "
            "dates. Name its column of dates with --date, or put the series into one file."
        )
    return stretch.source.line.only(stretch.rows)


def _keys(line: Timeline) -> FloatArray:
    """What stands for each period in any spelling: 2010-01-31 is 2010M01 in monthly data."""
    if months := line.spacing.block:
        return np.where(line.dates.known, line.dates.extents(months, 0)[0], np.nan)
    return line.dates.instants if line.spacing.step < 0.9 else line.dates.local // DAY


def _spans(stretches: Sequence[Stretch]) -> str:
    return "; ".join(
        f"{each.source.table.source} has {_line(each).spacing.frequency} values from "
        f"{each.source.label(each.rows[0])} to {each.source.label(each.rows[-1])}"
        for each in stretches
    )


def clip(stretches: Sequence[Stretch]) -> None:
    """Cut the tables to the span that all cover, so that a fault outside it does no harm."""
    lines = list(map(_line, stretches))
    if len({line.spacing.frequency for line in lines}) > 1:
        raise SimlibError(
            f"the frequencies differ: {_spans(stretches)}. Give data of one frequency, or "
            "choose it as --where frequency=quarterly where a file has several."
        )
    for stretch, line in zip(stretches, lines, strict=True):
        weekdays, late = set((line.dates.local // DAY + 3) % 7), line.dates.local % DAY >= DAY / 2
        if line.spacing.frequency == "daily" and late.all() and weekdays == {6, 0, 1, 2, 3}:
            raise SimlibError(
                f"{stretch.source.table.source} has times late on Sunday to Thursday, such as "
                f"{line.texts[0]}, which may be the midnights of another zone. "
                "Save its local dates."
            )
    keys = list(map(_keys, lines))
    complete = (own[each.complete[each.rows]] for each, own in zip(stretches, keys, strict=True))
    if len(shared := reduce(np.intersect1d, complete)) < 2:
        raise SimlibError(f"the files have no dates in common: {_spans(stretches)}. Check them.")
    for stretch, own in zip(stretches, keys, strict=True):
        stretch.rows = stretch.rows[~((own < shared[0]) | (own > shared[-1]))]


def join(stretches: Sequence[Stretch], close_gaps: bool) -> list[str]:
    """Keep the rows whose dates all tables have. Returns what was done."""
    lines = list(map(_line, stretches))
    keys, sources = list(map(_keys, lines)), [each.source.table.source for each in stretches]
    shared, every = reduce(np.intersect1d, keys), reduce(np.union1d, keys)
    for stretch, own, source in zip(stretches, keys, sources, strict=True):
        for row in stretch.rows[1:][np.diff(own) == 0][:1]:
            raise SimlibError(
                f"{source} has two rows for the period of {stretch.source.label(row)}. Keep one."
            )
        stretch.rows = stretch.rows[np.isin(own, shared)]
    done = [f"Joined {', '.join(sources)} on the {len(shared)} dates that all have."]
    if len(every) > len(shared):
        done.append(f"Left out {len(every) - len(shared)} date(s) between them that some lack.")
        notify(" ".join(done))
    if lines[0].spacing.step < 0.9 and len({bool(line.dates.offset.any()) for line in lines}) > 1:
        done.append("Took times without a zone as UTC.")
        notify(done[-1])
    line = _line(stretches[0])
    for row in spacing(line.dates).late[:1]:
        if not close_gaps:
            raise SimlibError(
                f"the files have no dates in common between {line.texts[row - 1]} and "
                f"{line.texts[row]}. Keep one side with --start or --end, or {CLOSE}."
            )
        stretches[0].has_gaps = True
    return done
