"""Finding the columns that date or number the rows, and the order in time that they give."""

import re
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from itertools import pairwise

from simlib.data.numbers import is_number
from simlib.data.periods import (
    CONVENTIONS,
    Period,
    month_number,
    read_period,
    read_serial,
)
from simlib.data.spacing import spacing
from simlib.data.table import Entry, RawTable, is_missing, quoted, text_of
from simlib.errors import SimlibError

_YEAR = re.compile(r"year|yr|yyyy|jahr|år|aar|année|annee|año|ano|anno|jaar")
_QUARTER = re.compile(r"quarter|qtr|quartal|kvartal|kwartaal|trimestre")
_MONTH = re.compile(r"month|mon|mth|monat|måned|månad|maand|mois|mes|mês|mese")
_DAY = re.compile(r"day|tag|dag|jour|día|dia|giorno")
_DATE = re.compile(
    r"(.*[ _])?(date|time|period)([ _]?id|\.\d+)?|dates|[qmy]date|sasdate|datetime|timestamp|week"
    r"|yq|ym|yyyymm(dd)?|year[ _-]?(q|qtr|quarter|mon|month)"
    r"|datum|dato|fecha|zeit|tid|p[eé]r[ií]od[eo]"
)


@dataclass(frozen=True)
class Timeline:
    """The period of each row, None where it is missing or cannot be read."""

    name: str
    columns: tuple[int, ...]
    texts: Sequence[str]
    periods: Sequence[Period | None]
    convention: str = ""
    guessed: bool = False  # numbers under no telling name: other dates come first

    @property
    def faults(self) -> int:
        """How badly the periods fit a time series."""
        known = sorted((p for p in self.periods if p), key=lambda period: period.days)
        return len(self.periods) - len(known) + spacing(known).faults

    @property
    def turns(self) -> int:
        """How often the periods run against their main direction."""
        known = [period.days for period in self.periods if period]
        back = sum(a > b for a, b in pairwise(known))
        return min(back, len(known) - 1 - back)

    def order(self) -> list[int]:
        """The rows in time order; one without a period stays beside the row above it."""
        last = next(period.days for period in self.periods if period)
        days = [last := period.days if period else last for period in self.periods]
        direction = -1 if days[0] > days[-1] else 1
        return sorted(range(len(days)), key=lambda row: (days[row], direction * row))


def names_time(name: str) -> bool:
    """Whether a column of this name is expected to hold dates, or a part of them."""
    return any(kind.fullmatch(name.lower()) for kind in (_DATE, _YEAR, _QUARTER, _MONTH, _DAY))


def _texts(cells: Sequence[Entry]) -> list[str]:
    return ["" if is_missing(cell) else text_of(cell) for cell in cells]


def _read(
    table: RawTable, name: str, columns: tuple[int, ...], texts: list[str], serial: bool = False
) -> Timeline | None:
    """The texts under the convention that makes them most regular, if most are periods."""
    probe = [text for text in texts[:: 1 + len(texts) // 50] if text]
    if 2 * sum(bool(read_period(t) or (serial and read_serial(t))) for t in probe) <= len(probe):
        return None
    found = [
        read_period(text.removesuffix(".0")) | (read_serial(text) if serial else {})
        for text in texts
    ]
    used = {convention for readings in found for convention in readings}
    options = [
        Timeline(name, columns, texts, [r.get(convention) or r.get("") for r in found], convention)
        for convention in CONVENTIONS
        if convention in used
    ]
    if len(options) == 1:
        return options[0]
    ranked = sorted(((o.faults + o.turns, i) for i, o in enumerate(options)))
    best, *rivals = (options[i] for misfit, i in ranked if misfit == ranked[0][0])
    for rival in rivals:
        if not ranked[0][0] * 2 > len(texts) and rival.order() != best.order():
            row = next(i for i, period in enumerate(best.periods) if period != rival.periods[i])
            raise SimlibError(
                f'{table.source}, {table.unit} {table.lines[row]}, column "{name}": '
                f"{quoted(texts[row])} is ambiguous, and the order of the rows depends on it. "
                "Write dates as 1987-10-19."
            )
    return best


def _joined(table: RawTable, names: Sequence[str], year: int, part: int) -> Timeline | None:
    """A year in one column, perhaps written once only, and its quarter or month in another."""
    name, years = names[part].lower(), _texts(table.columns[year])
    letter = "Q" if _QUARTER.fullmatch(name) else "M" if _MONTH.fullmatch(name) else ":"
    day = next((i for i, other in enumerate(names) if _DAY.fullmatch(other.lower())), None)
    days = _texts(table.columns[day]) if day is not None and letter == "M" else None
    texts, last = [], ""
    for row, text in enumerate(_texts(table.columns[part])):
        last, text = (years[row] or last).removesuffix(".0"), text.removesuffix(".0")
        if not text or not last:
            texts.append("")
        elif days:
            texts.append(f"{last}-{month_number(text) or text:0>2}-{days[row]:0>2}")
        elif text.isdigit():
            texts.append(f"{last}{letter}{text:0>{2 if letter == 'M' else 1}}")
        else:
            texts.append(f"{last} {text}")
    columns = (year, part, day) if days and day is not None else (year, part)
    return _read(table, names[part], columns, texts)


def _candidates(table: RawTable, names: Sequence[str]) -> Iterator[Timeline]:
    rows = len(table.lines)
    for i, (name, cells) in enumerate(zip(names, table.columns, strict=True)):
        named = names_time(name)
        numeric = is_number(next((cell for cell in cells if not is_missing(cell)), None))
        leading = i <= table.index_columns or (i == 1 and not table.names[0])
        if numeric and not named and not leading:
            continue
        line = _read(table, name, (i,), _texts(cells), serial=bool(_DATE.fullmatch(name.lower())))
        if not line:
            continue
        clock = _texts(table.columns[i + 1]) if i + 1 < len(names) and not numeric else [""]
        if re.fullmatch(r"\d\d?:\d\d.{0,10}", clock[0]):
            moments = [f"{day} {time}".strip() for day, time in zip(line.texts, clock, strict=True)]
            if timed := _read(table, name, (i, i + 1), moments):
                yield timed
        if _YEAR.fullmatch(name.lower()) or (leading and numeric and line.convention == ""):
            for part, other in enumerate(names):
                known = _QUARTER.fullmatch(other.lower()) or _MONTH.fullmatch(other.lower())
                joined = _joined(table, names, i, part) if known or part == i + 1 else None
                if joined and (known or joined.faults + joined.turns <= rows // 10):
                    yield joined
        if _counts_time(line, named) if numeric else named or leading or line.faults <= rows // 2:
            yield replace(line, guessed=numeric and not named)


def _counts_time(line: Timeline, named: bool) -> bool:
    """Whether numbers such as 1974 or 1974.25 are periods, and neither a series nor a count."""
    known = sorted((p for p in line.periods if p), key=lambda period: period.days)
    rows, yearly = len(line.periods), spacing(known).months <= 12
    if known[0].start.year <= 1000 or sum(map(bool, line.texts)) - len(known) > 2 + rows // 100:
        return False
    if named:
        return line.faults <= rows // 10 or (yearly and line.turns <= rows // 10)
    regular = rows >= 4 and line.faults <= rows // 10 and line.turns <= rows // 20
    return regular and yearly and known[0].start.year > 1500


def find_timeline(table: RawTable, names: Sequence[str]) -> Timeline | None:
    """The most regular dates of a table; its `columns` are all those that hold dates."""
    candidates = list(_candidates(table, names))
    if not candidates:
        return None
    best = min(candidates, key=lambda line: (line.guessed, line.faults))
    for other in (line for line in candidates if not line.guessed):
        # Series pasted side by side, each with its own dates, need not line up.
        if re.sub(r"\.\d+$", "", other.name.lower()) != re.sub(r"\.\d+$", "", best.name.lower()):
            continue
        for row, (one, two) in enumerate(zip(best.periods, other.periods, strict=True)):
            if one and two and one != two and len(other.columns) == len(best.columns):
                raise SimlibError(
                    f"{table.source}, {table.unit} {table.lines[row]}: the two columns "
                    f'"{best.name}" have {quoted(best.texts[row])} and {quoted(other.texts[row])}. '
                    "Line up the series under one column of dates."
                )
    return replace(best, columns=tuple({i for line in candidates for i in line.columns}))
