"""Finding the columns that date the rows."""

import re
from collections.abc import Callable, Iterator, Sequence
from dataclasses import replace
from functools import partial

import numpy as np

from simlib.data.dates.column import COUNTS, DAY, count_dates, read_dates
from simlib.data.dates.names import time_named
from simlib.data.dates.periods import (
    Readings,
    month_number,
    read_clock,
    read_formatted,
    read_period,
)
from simlib.data.dates.timeline import Timeline, packed
from simlib.data.numbers import is_number
from simlib.data.table import RawTable, probe_of, quoted, text_of, texts_of
from simlib.errors import SimlibError

COUNT = re.compile(r"-?[0-9]{4,19}(\.[0-9]+)?(e\+?[0-9]+)?")
_OTHER_EVENT = re.compile(r"end|close|expir|matur|settle|releas|publi|updat|vintage", re.I)
_CALENDAR_STEPS = ((28, 31), (89, 92), (365, 366))  # in days


def _mostly(texts: Sequence[str], test: Callable[[str], object]) -> bool:
    probe = probe_of(texts, 50)
    return 2 * sum(bool(test(str(text))) for text in probe) > sum(map(bool, probe))


def _options(columns: tuple[int, ...], texts: Sequence[str], counts: bool) -> list[Timeline]:
    found = read_dates(texts) if _mostly(texts, read_period) else {}
    if counts and _mostly(texts, COUNT.fullmatch):
        found |= count_dates(np.array([float(t) if COUNT.fullmatch(t) else np.nan for t in texts]))
    spelt = packed(texts if found else ())
    return [Timeline(columns, spelt, d, name) for name, d in found.items() if d.known.any()]


def read_timeline(
    table: RawTable, columns: tuple[int, ...], texts: Sequence[str], counts: bool = False
) -> Timeline | None:
    """The texts under the convention that makes them most regular, if most are periods.

    With `counts`, they may be the days of a spreadsheet or the seconds of Unix.
    """
    options = _options(columns, texts, counts)
    if len(options) < 2:
        return next(iter(options), None)
    distinct = len(set(texts))  # a convention that reads two texts as one period is no good
    misfits = [each.faults + each.turns + distinct - len(each.firsts) for each in options]
    best, *rivals = (
        o for o, misfit in zip(options, misfits, strict=True) if misfit == min(misfits)
    )
    for rival in rivals:
        if 2 * min(misfits) <= distinct and (rival.order() != best.order()).any():
            row = int((best.dates.known & (best.dates.local != rival.dates.local)).argmax())
            raise SimlibError(
                f"{table.place(row)}, column {table.name(columns[0])}: {quoted(texts[row])} is "
                "ambiguous, and the order of the rows depends on it. Give its format, as "
                "--date-format %d/%m/%Y."
            )
    return best


def _joined(table: RawTable, units: Sequence[str | None], year: int, part: int) -> Timeline | None:
    """A year in one column, perhaps written once only, and its quarter or month in another."""
    years = texts_of(table.columns[year])
    letter = {"quarter": "Q", "month": "M"}.get(units[part] or "", ":")
    day = units.index("day") if "day" in units and letter == "M" else None
    days = None if day is None else texts_of(table.columns[day])
    texts, last = [], ""
    for row, text in enumerate(texts_of(table.columns[part])):
        last, text = (years[row] or last).removesuffix(".0"), text.removesuffix(".0")
        if not text or not last:
            texts.append("")
        elif days:
            texts.append(f"{last}-{month_number(text) or text:0>2}-{days[row]:0>2}")
        elif text.isdigit():
            texts.append(f"{last}{letter}{text:0>{2 if letter == 'M' else 1}}")
        else:
            texts.append(f"{last} {text}")
    return read_timeline(table, (part, year) if day is None else (part, year, day), texts)


def _together(table: RawTable, columns: Sequence[int]) -> list[str]:
    parts = [texts_of(table.columns[column]) for column in columns]
    return [" ".join(row).strip() for row in zip(*parts, strict=True)]


def _runs_one_way(cells: Sequence[object]) -> bool:
    """Whether the numbers at the top of a column only rise or only fall."""
    texts = [str(cell) for cell in cells[:20]]
    steps = np.diff([float(text) for text in dict.fromkeys(texts) if COUNT.fullmatch(text)])
    return len(steps) > 2 and bool((steps > 0).all() or (steps < 0).all())


def counts_time(line: Timeline, named: bool, leading: bool) -> bool:
    """Whether numbers such as 1974 or 1974.25 are periods, and neither a series nor a count."""
    rows, yearly = len(line.texts), line.spacing.months <= 12
    year = 1970 + float(np.nanmin(line.dates.local)) / DAY / 365.2425
    if year < 1000.5 or ((line.texts != "") & ~line.dates.known).sum() > 2 + rows // 100:
        return False
    if named:
        regular = line.faults <= len(line.firsts) // 10 + 2 * (2 * line.repeats >= rows > 9)
        return regular or (yearly and line.turns <= len(line.firsts) // 10)
    sizes = np.unique(line.dates.local, return_counts=True)[1]
    panel = len(sizes) >= 12 and sizes.max() > 1 and np.mean(sizes == sizes.max()) > 0.8
    rows = len(sizes) if panel else rows
    if (
        rows < 4
        or line.faults + line.repeats * (not panel) > rows // 10
        or (line.turns > rows // 20 and not line.mixed)
    ):
        return False
    days = np.diff(line.dates.instants[line.firsts]) / DAY
    if line.convention not in COUNTS:
        return yearly and year > 1500.5 and bool(leading or panel or line.spacing.months < 12)
    # A series that only rises has no such steps, and row numbers have no others.
    monthly = any(((low <= days) & (days <= high)).all() for low, high in _CALENDAR_STEPS)
    step = round(float(np.median(days)) * 86_400) if len(days) else 0
    usual = step == 604_800 or (step > 0 and 86_400 % step == 0)  # a week, or a part of a day
    even = (usual and np.mean(days == np.median(days)) >= 0.7) or (monthly and not (days % 1).any())
    numbers_rows = len(line.texts[line.firsts[0]]) < 8 and (days == 1).mean() > 0.9
    return rows >= 12 and bool(even) and not numbers_rows


def _candidates(table: RawTable) -> Iterator[Timeline]:
    rows, units = len(table.lines), list(map(time_named, table.names))
    for i, cells in enumerate(table.columns):
        named, probe = bool(units[i]), probe_of(cells, 50)
        leading = i <= table.index_columns or (i == 1 and not table.names[0])
        numeric = all(is_number(cell) or not read_period(text_of(cell)) for cell in probe)
        counts = units[i] == "date" or (numeric and not named and _runs_one_way(cells))
        periods = (named or leading or not numeric) and any(read_period(text_of(c)) for c in probe)
        if not counts and not periods:
            continue
        if not (line := read_timeline(table, (i,), texts_of(cells), counts)):
            continue
        after = probe_of(table.columns[i + 1], 1) if i + 1 < len(units) else []
        timed = after and isinstance(after[0], str) and ":" in after[0] and read_clock(after[0])
        if timed and (moments := read_timeline(table, (i, i + 1), _together(table, (i, i + 1)))):
            yield moments
        if units[i] == "year" or (leading and numeric and line.convention == ""):
            parts = {units.index(unit) for unit in ("quarter", "month") if unit in units}
            for part in sorted(parts | {i + 1} - {len(units)}):
                known, joined = units[part] in ("quarter", "month"), _joined(table, units, i, part)
                if joined and (known or joined.faults + joined.turns <= len(joined.firsts) // 10):
                    yield joined
        regular = len(line.firsts) > 2 and line.faults <= min(rows, len(line.firsts)) // 2
        if counts_time(line, named, leading) if numeric else named or leading or regular:
            yield replace(line, guessed=numeric and not named)


def _misdated(table: RawTable, best: Timeline, other: Timeline) -> dict[int, str]:
    """Why the series that stand after the other dates cannot go by the best ones, if so.

    Series pasted side by side, each with its own dates, need not line up.
    """
    own, its, step = best.columns[0], other.columns[0], best.spacing.step
    differ = abs(best.dates.local - other.dates.local) > 0.9 * step * DAY
    alike = other.spacing.frequency == best.spacing.frequency and not other.repeats
    same_name = table.names[own] == table.names[its].removesuffix(".1")
    apart = abs(own - its) > len(best.columns) and not _OTHER_EVENT.search(table.names[its])
    if not (
        differ.any() and len(other.columns) == len(best.columns) and apart and (alike or same_name)
    ):
        return {}
    row = int(differ.argmax())
    fault = (
        f"{table.place(row)}: the two columns {table.name(own)} and {table.name(its)} have "
        f"{quoted(best.texts[row])} and {quoted(other.texts[row])}. Give each series a file with "
        f"its dates, or give {table.option('date', own)} if that column dates them all."
    )
    return dict.fromkeys(range(its, own if own > its else len(table.names)), fault)


def _timestamps(table: RawTable, line: Timeline) -> Iterator[int]:
    """The columns that repeat the dates as counts, however irregular those are."""
    rows = line.firsts[:: 1 + len(line.firsts) // 20]
    for column, cells in enumerate(table.columns if len(rows) > 4 else ()):
        if all(COUNT.fullmatch(text_of(cells[row])) for row in rows):
            options = count_dates(np.array([float(text_of(cells[row])) for row in rows])).values()
            if any((abs(each.local - line.dates.local[rows]) <= DAY).all() for each in options):
                yield column


def _formatted(table: RawTable, columns: tuple[int, ...], pattern: str) -> Timeline:
    """The chosen columns in a format, or else the first column that is in it."""
    reader: Callable[[str], Readings] = partial(read_formatted, pattern)
    for tried in [columns] if columns else [(i,) for i in range(len(table.names))]:
        if _mostly(texts := _together(table, tried), reader):
            return Timeline(tried, packed(texts), read_dates(texts, reader)[""])
    seen = _together(table, columns or (0,))[0]
    which = f"column {table.name(columns[0])} does not have" if columns else "no column has"
    raise SimlibError(
        f"{table.source}: {which} dates in the format {pattern}. {table.unit.title()} "
        f"{table.lines[0]} has {quoted(seen)}. Correct --date-format, whose codes are strptime's."
    )


def _named(table: RawTable, columns: tuple[int, ...], found: list[Timeline]) -> Timeline | None:
    """The dates in these columns; None if they are numbers that merely count time.

    A year's or a day's name also stands for the column beside it that completes it.
    """
    options = [line for line in found if set(columns) <= set(line.columns)]
    alone = read_timeline(table, columns, _together(table, columns), counts=True)
    if alone and counts_time(alone, named=True, leading=True):
        options.append(alone)
    if options:
        return min(options, key=lambda line: line.faults + line.repeats)
    return alone if alone and not any(map(is_number, alone.texts[:5])) else None


def find_timeline(
    table: RawTable, columns: tuple[int, ...] = (), pattern: str | None = None
) -> Timeline | None:
    """The dates in these columns and this format, or else the most regular ones of the table."""
    try:
        found = list(_candidates(table))
    except SimlibError:
        if not columns and not pattern:
            raise
        found = []
    if pattern:
        best = _formatted(table, columns, pattern)
    elif columns:
        if not (named := _named(table, columns, found)):
            return None
        best = named
    elif found:
        best = min(found, key=lambda x: (x.guessed, x.faults + x.repeats, x.convention in COUNTS))
        faults = (_misdated(table, best, line) for line in found if not line.guessed)
        best = replace(best, misdated={i: fault for each in faults for i, fault in each.items()})
    else:
        return None
    others = {i for line in found for i in line.columns}
    return replace(best, others=frozenset({*others, *_timestamps(table, best)}))
