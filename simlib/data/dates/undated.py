"""The rule against misreading a table whose rows no dates put in order.

A column that looks like time, or like the key of a panel, must be understood. One that counts
the rows is understood if it shows which end is the earliest.
"""

import re
from collections.abc import Collection
from itertools import pairwise

import numpy as np

from simlib.data.dates.column import DAY
from simlib.data.dates.names import time_named
from simlib.data.dates.periods import month_number, read_clock, read_period
from simlib.data.numbers import TableNumbers, holds_numbers, readings
from simlib.data.table import (
    FROM_PYTHON,
    RawTable,
    Rows,
    coded,
    probe_of,
    quoted,
    text_of,
    texts_of,
)
from simlib.econometrics.arrays import FloatArray
from simlib.errors import SimlibError

_COUNTER = re.compile(r"|#|_n|row(\.?names?)?|obs\.?|observation|unnamed: \d+")
_COUNTER_IF_SORTED = re.compile(r"t|n|no\.?|nr\.?|id|index")  # also taxes, employment, Norway
_KEY = re.compile(r"(.*[ _])?(id|code|country|firm|unit|region|entity|ticker|symbol)|geo|permno")
_LIKE_A_DATE = re.compile(r"(?<!\d)(1[89]|20)\d\d|(?<!\w)\d\d?[-/.: ]\w+[-/.: ]\d\d")
_CYCLES = {"quarter": (4,), "month": (12,), "week": (52, 53)}  # other parts may have any length
_NO_DATES = "--no-dates if the rows are consecutive, the earliest first"


def _text_count(text: str) -> float:
    """The number in "wave 7" or "Q3", of a month, or of a time of day."""
    if numbered := re.fullmatch(r"\D+?(\d{1,9})", text):
        return float(numbered[1])
    if clock := ":" in text and read_clock(text):
        return clock[0].total_seconds() * 1e6 / DAY
    return month_number(text) or np.nan


def _steps(values: FloatArray) -> tuple[FloatArray, float]:
    """The steps, free of rounding errors, and the usual one."""
    steps = np.diff(values[~np.isnan(values)])
    if len(steps) < 2:
        return steps[:0], 0.0
    usual = float(np.sort(steps)[len(steps) // 2])
    return np.where(np.isclose(steps, usual, 1e-6, 0), usual, steps), usual


def _is_dummy(values: FloatArray) -> bool:
    return bool(((values == 0) | (values == 1) | np.isnan(values)).all())


def _is_time(name: str) -> bool:
    return bool(time_named(name)) or name.lower() in ("t", "obs")


def _wanders(table: RawTable, column: int) -> bool:
    """Whether the top of a column is plainly that of a series, which spares reading the rest."""
    top = [readings(text_of(cell)).get(".", 0.0) for cell in table.columns[column][:12]]
    steps = [b - a for a, b in pairwise(top)]
    varied = len({round(step, 9) for step in steps}) > 8 and min(steps) < 0 < max(steps)
    return varied and any(step % 1 for step in steps) and not _is_time(table.names[column])


def row_count(table: RawTable, numbers: TableNumbers, column: int) -> FloatArray | None:
    """The values of a column, if it numbers the rows or counts time."""
    name, cells = table.names[column].lower(), table.columns[column]
    if _wanders(table, column):
        return None
    if holds_numbers(cells):
        values = numbers[column].values
    elif _is_time(name):
        distinct, codes = coded(texts_of(cells))
        values = np.array(list(map(_text_count, distinct)))[codes]
        if np.isnan(values).mean() > 0.1:
            return None
    else:
        return None
    steps, usual = _steps(values)
    if not len(steps) or _is_dummy(values):
        return None
    even, whole = np.mean(steps == usual), not (steps % 1).any()
    if time_named(name):
        return values if even >= 0.5 else None
    if whole and any(table.names) and _COUNTER.fullmatch(name):
        return values if name or even == 1 or column < max(1, table.index_columns) else None
    telling = column < table.index_columns or _COUNTER_IF_SORTED.fullmatch(name)
    ones = whole and abs(usual) == 1 and telling and even > 0.8
    return values if ones or (even == 1 and usual and len(steps) > 8 * (abs(usual) != 1)) else None


def tells_time(table: RawTable, numbers: TableNumbers, column: int) -> bool:
    """Whether a column is named like dates, and is no series that is called YR or MON."""
    if not (unit := time_named(table.names[column])) or not holds_numbers(table.columns[column]):
        return bool(unit)
    steps = np.diff(values := numbers[column].values)
    if unit != "date" and np.nansum(values % 1):
        return False
    return _is_dummy(values) or not (steps > 0).any() or not (steps < 0).any()


def _has_even_steps(values: FloatArray) -> bool:
    """Whether nearly all steps are one, or repeat with the week or the year, as no series' do."""
    steps, usual = _steps(values)
    if len(steps) < 12 or np.mean(steps * usual > 0) < 0.7 or set(steps) == {0, abs(usual)}:
        return False  # the last is a trend that starts or stops
    # Time skips whole steps, and an interpolated series changes its slope.
    whole = np.allclose(steps / usual, np.round(steps / usual), 0, 1e-3)
    for length in (n for n in (1, 4, 5, 12) if len(steps) > 4 * n):
        cycles = steps[: len(steps) // length * length].reshape(-1, length)
        pattern = np.median(cycles, axis=0)
        if np.isclose(cycles, pattern, 1e-6, 0).mean() >= 0.9 and (whole or np.ptp(pattern)):
            return True
    return False


def is_key(table: RawTable, column: int) -> bool:
    """Whether a few labels, each in a block of rows or all in turn, may be the units of a panel."""
    cells, named = table.columns[column], _KEY.fullmatch(table.names[column].lower())
    numeric = holds_numbers(cells)
    if numeric and not all(re.fullmatch(r"\d+(\.0)?", text_of(each)) for each in probe_of(cells)):
        return False
    labels, codes = coded(texts_of(cells))
    sizes, count = np.bincount(codes), len(labels)
    if not 1 < count <= len(codes) / 4 or "" in labels or _is_time(table.names[column]):
        return False
    dummy = {label.removesuffix(".0") for label in labels} == {"0", "1"}
    if named:
        return not dummy or named[2] == "id"
    if numeric and (dummy or np.ptp(sizes)):  # or a rate that changes now and then
        return False
    in_blocks = (np.diff(codes) >= 0).all() and sizes.min() >= 4
    return bool(in_blocks or (codes[count:] == codes[:-count]).all())


def looks_like_time(table: RawTable, numbers: TableNumbers, column: int) -> bool:
    """Whether a column that varies is named like time, holds text like dates or has even steps."""
    probe = list(map(text_of, probe_of(cells := table.columns[column])))
    if holds_numbers(cells):
        if _is_dummy(numbers[column].values):
            return False
        alike = _has_even_steps(numbers[column].values)
    else:
        dates = list(filter(_LIKE_A_DATE.search, probe))
        alike = 2 * len(dates) > len(probe) and len(set(dates)) > 4
    return len(set(probe)) > 1 and (alike or tells_time(table, numbers, column))


def _refuse_suspects(
    table: RawTable, numbers: TableNumbers, columns: Collection[int], counts: Collection[int]
) -> None:
    faults, cures = [], []
    times = (i for i in columns if i not in counts and looks_like_time(table, numbers, i))
    if (time := next(times, None)) is not None:
        first = quoted(probe_of(table.columns[time])[0])
        faults.append(f"column {table.name(time)} looks like time, but {first} is no known date")
        cures.append("name the dates with --date COLUMN and --date-format (such as %d.%m.%Y)")
    if (key := next((i for i in columns if i != time and is_key(table, i)), None)) is not None:
        faults.append(f"column {table.name(key)} looks like the key of a panel")
        cures = cures or ["name the dates with --date COLUMN"]
        cures.append(
            f"choose one unit with {table.option('where', key, text_of(table.columns[key][0]))}"
        )
    dated = [name for name in table.names if _LIKE_A_DATE.search(name) and not read_period(name)]
    if (
        len(dated) > max(4, len(table.names) / 2)
        and len({re.sub(r"\d", "", n) for n in dated}) == 1
    ):
        faults = [f"periods seem to run across the page, but {quoted(dated[0])} is no known date"]
        cures = ["write them as 1987, 1987Q4 or 1987-10-19"]
    if faults:
        cure = ", ".join(cures)
        raise SimlibError(
            f"{table.source}: {', and '.join(faults)}. {cure[0].upper()}{cure[1:]}, "
            f"or give {_NO_DATES}."
        )


def _direction(name: str, values: FloatArray, has_cycle: bool) -> int:
    """1 if a count rises, -1 if it falls, and 0 if it repeats or starts again without a reason."""
    steps, usual = _steps(values)
    if (unit := time_named(name)) not in (None, "date", "year") and (steps * usual < 0).any():
        length = np.nanmax(values) - np.nanmin(values) + 1  # months start again each year
        return int(np.sign(usual)) * (length in _CYCLES.get(str(unit), (length,)))
    if time_named(name) and 0 <= np.nanmin(values) < np.nanmax(values) < 1:
        return int(np.sign(usual))  # and times of day each day
    moves = steps[steps != 0] if has_cycle else steps
    return int((moves > 0).all()) - int((moves < 0).all())


def undated_order(
    table: RawTable, numbers: TableNumbers, counts: dict[int, FloatArray], dummies: Collection[int]
) -> Rows:
    """The rows in time order, given the columns that count them; or else the reason to stop.

    Of the `dummies`, the user has said what they are.
    """
    _refuse_suspects(
        table,
        numbers,
        [i for i in range(len(table.names)) if i not in dummies and not _wanders(table, i)],
        counts,
    )
    counts = {column: values for column, values in counts.items() if _steps(values)[0].any()}
    has_cycle = any(time_named(table.names[i]) not in (None, "date", "year") for i in counts)
    ways = {i: _direction(table.names[i], values, has_cycle) for i, values in counts.items()}
    timed = {
        i: way
        for i, way in ways.items()
        if (
            time_named(table.names[i])
            or (_is_time(table.names[i]) and abs(_steps(counts[i])[1]) == 1)
        )
        and (way or i not in dummies)
    }
    # A DataFrame's rows are in the order that its owner sees, whatever became of their numbers.
    own = {*dummies, *(i for i in ways if not table.names[i] and table.source == FROM_PYTHON)}
    way = next(iter(timed.values()), 1)
    for column, its in (timed or {i: w for i, w in ways.items() if i not in own}).items():
        if its != way or not its:
            how = "runs backwards" if its < 0 else "repeats or starts again" if not its else "rises"
            raise SimlibError(
                f"{table.source}: column {table.name(column)} looks like a count of time, but it "
                f"{how}. Give {table.option('date', column)} to order the rows by it, "
                f"--where COLUMN=VALUE to choose one unit of a panel, or {_NO_DATES}."
            )
    return np.arange(len(table.lines))[::way]
