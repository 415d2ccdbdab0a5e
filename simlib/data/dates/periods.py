"""Dates and periods in their usual spellings.

A text like 01/04/1974 or 1974:4 has several readings, each under a convention. Which one holds is
for the whole column to show.
"""

import re
import unicodedata
from collections.abc import Callable, Iterator
from contextlib import suppress
from datetime import datetime, time, timedelta
from typing import NamedTuple, TypeAlias

from simlib.data.numbers import FLAG


class Period(NamedTuple):
    """A year, half, quarter or month from `start`, or with no months a day or a moment."""

    start: datetime
    months: int = 0
    offset: timedelta = timedelta()  # of the local time from UTC


# A convention's name ("" where none is needed), and the period under it.
Readings: TypeAlias = dict[str, Period]
_Attempts: TypeAlias = Iterator[tuple[str, Callable[[], Period]]]

# In order of preference, where a column fits several equally well.
CONVENTIONS = (
    *("", "4", "12", "2", "52", "fiscal", "fraction", "hundredths"),
    *("dmy", "mdy", "ymd"),
)

# English, German, French, Spanish, Italian, Portuguese, Dutch and the Scandinavian languages.
_MONTH_NAMES = """january januar janner janvier enero gennaio janeiro januari
february februar fevrier febrero febbraio fevereiro februari
march marz mrz mars marzo marco maart mrt marts
april avril abril aprile
may mai mayo maggio maio mei maj
june juni juin junio giugno junho
july juli juillet julio luglio julho
august aout agosto augustus augusti
september septembre septiembre settembre setembro
october oktober octobre octubre ottobre outubro
november novembre noviembre novembro
december dezember decembre diciembre dicembre dezembro desember"""
_MONTHS = {
    name[:length]: number
    for number, line in enumerate(_MONTH_NAMES.splitlines(), 1)
    for name in line.split()
    for length in range(3, len(name) + 1)
    if name[:length] != "jui"
}
_SEPARATORS = dict.fromkeys(map(ord, "\u2013年月日년월일"), "-")
_ROMAN = {"i": 1, "ii": 2, "iii": 3, "iv": 4}
_PER_YEAR = {
    **dict.fromkeys(["q", "qtr", "quarter", "quartal", "k", "kv", "kvartal", "t", "trim"], 4),
    **dict.fromkeys(["m", "month"], 12),
    **dict.fromkeys(["h", "s"], 2),
    **dict.fromkeys(["w", "week", "kw"], 52),
}
_FILLERS = re.compile(
    r"(?<=\d)(st|nd|rd|th)\b|\b(of|de)\b|^(mon|tues?|wed(nes)?|thu(rs)?|fri|sat(ur)?|sun)(day)?\b"
)
_BEFORE_CLOCK = re.compile(r"(?<=.{6})(?:t|,? )(?=\d\d?(?::\d\d|[ -]?[ap]m))", re.I)
_CLOCK = re.compile(
    r"(\d\d?)(?::(\d\d)(?::(\d\d(?:\.\d+)?))?|(?=.?[ap]m))[ -]?([ap]m)? ?"
    r"(?:z|utc|gmt)?(?:([-+])(\d\d):?(\d\d)?)?"
)
_CODED_YEAR = re.compile(r"(\d{4}) \[yr\1\]")  # as the World Bank writes it
_SPAN = re.compile(r"\d{4}-\d\d-\d\d/(\d{4}-\d\d-\d\d)")  # a week, as pandas writes it
_FISCAL = re.compile(r"(?:fy ?)?(\d{4})[-/](\d\d|\d{4})")


def month_number(word: str) -> int | None:
    """The number of a month, from its name or three or more of its letters."""
    return _MONTHS.get(_folded(word).rstrip("."))


def _folded(text: str) -> str:
    if not text.isascii():
        text = unicodedata.normalize("NFKD", text.translate(_SEPARATORS).rstrip("-"))
        text = "".join(letter for letter in text if not unicodedata.combining(letter))
    return text.lower()


def _year(digits: str) -> int:
    if len(digits) == 2:
        return int(digits) + (1900 if digits >= "40" else 2000)
    if len(digits) != 4 or not 1000 <= int(digits) < 2500:
        raise ValueError(digits)
    return int(digits)


def _part(year: str, number: int, per_year: int) -> Period:
    if per_year == 52:
        return Period(datetime.fromisocalendar(_year(year), number, 1))
    months = 12 // per_year
    return Period(datetime(_year(year), (number - 1) * months + 1, 1), months)


def _day(year: str, month: str | int, day: str) -> Period:
    return Period(datetime(_year(year), int(month), int(day)))


def _fraction(year: str, digits: str) -> Period:
    """1974.25 is the second quarter, and 1974.083 February."""
    month = 12 * float(f"0.{digits}")
    if abs(month - round(month)) > 0.05:
        raise ValueError(digits)
    return _part(year, round(month) + 1, 12)


def _parts(year: str, number: str) -> _Attempts:
    if len(number) <= 2:
        for per_year in (4, 12, 2, 52):
            yield str(per_year), lambda n=per_year: _part(year, int(number), n)  # type: ignore[misc]


def _digits(text: str, numbers: list[str]) -> _Attempts:
    """Spellings without a letter."""
    match numbers:
        case [year] if len(year) == 4 and text == year:
            yield "", lambda: _part(year, 1, 1)
        case [run] if len(run) in (5, 6) and text == run:
            yield from _parts(run[:4], run[4:])
        case [run] if len(run) == 8 and text == run:
            yield "", lambda: _day(run[:4], run[4:6], run[6:])
        case [year, number] if len(year) == 4 and text.startswith(year):
            yield from _parts(year, number)
            if text[4] in ".,":
                yield "fraction", lambda: _fraction(year, number)
                if len(number) <= 2:  # as a number, 1974.10 has lost its last digit
                    yield "hundredths", lambda: _part(year, int(number.ljust(2, "0")), 12)
        case [number, year] if len(year) == 4 and text.startswith(number):
            yield from _parts(year, number)
        case [year, month, day] if len(year) == 4:
            yield "", lambda: _day(year, month, day)
        case [first, second, third] if len(first) <= 2 and len(second) <= 2 and ":" not in text:
            yield "dmy", lambda: _day(third, second, first)
            yield "mdy", lambda: _day(third, first, second)
            if len(third) == 2:
                yield "ymd", lambda: _day(first, second, third)


def _worded(word: str, numbers: list[str], word_first: bool) -> _Attempts:
    """Spellings with a month's name, a letter for the frequency, or a Roman numeral."""
    month = _MONTHS.get(word)
    match numbers:
        case [year] if month:
            yield "", lambda: _part(year, month, 12)
        case [first, second] if month and len(first) == 4:
            yield "", lambda: _day(first, month, second)
        case [day, year] if month:
            yield "", lambda: _day(year, month, day)
        case [year] if word in _ROMAN:
            yield "", lambda: _part(year, _ROMAN[word], 4)
        case [year] if word in ("fy", "y", "yr", "a") and len(year) == 4:
            yield "", lambda: _part(year, 1, 1)
        case [first, second] if word in _PER_YEAR:
            year_first = len(first) == 4 or (len(first) == 2 and len(second) < 4 and not word_first)
            year, number = (first, second) if year_first else (second, first)
            average = word == "m" and number == "13"  # of the year, as the BLS writes it
            yield "", lambda: _part(year, *((1, 1) if average else (int(number), _PER_YEAR[word])))


def split_clock(text: str) -> tuple[str, str]:
    """The day in a text, and the time of day if there is one."""
    found = _BEFORE_CLOCK.search(text)
    return (text[: found.start()], text[found.end() :]) if found else (text, "")


def read_clock(text: str) -> tuple[timedelta, timedelta] | None:
    """The time since midnight, and the offset of its zone."""
    if not (clock := _CLOCK.fullmatch(text.lower())):
        with suppress(ValueError):
            moment = datetime.combine(datetime.min, time.fromisoformat(text))
            return moment.replace(tzinfo=None) - datetime.min, moment.utcoffset() or timedelta()
        return None
    hour = int(clock[1]) % 12 + 12 * (clock[4] == "pm") if clock[4] else int(clock[1])
    # Cut to microseconds: rounding would move a period's last nanosecond into the next period.
    seconds = float((clock[3] or "0")[:9])
    since = timedelta(hours=hour, minutes=int(clock[2] or 0), seconds=seconds)
    offset = timedelta(hours=int(clock[6] or 0), minutes=int(clock[7] or 0))
    return since, -offset if clock[5] == "-" else offset


def read_period(text: str) -> Readings:
    """All the periods that a text may stand for."""
    if not 4 <= len(text) <= 50:
        return {}
    text = re.sub(r"(?<=^\d{4})[EFP]$", "", FLAG.sub("", text))
    date, hour = split_clock(text)
    if hour and (clock := read_clock(hour)):
        days = read_period(date).items()
        return {name: Period(d.start + clock[0], 0, clock[1]) for name, d in days if not d.months}
    if len(text) >= 10 and text[4] == text[7] == "-":
        with suppress(ValueError):
            moment = datetime.fromisoformat(text)
            return {"": Period(moment.replace(tzinfo=None), 0, moment.utcoffset() or timedelta())}
    text = _FILLERS.sub("", _folded(text)).strip(" ,'")
    if part := _SPAN.fullmatch(text) or _CODED_YEAR.fullmatch(text):
        return read_period(part[1])
    if re.search(r"[^a-z0-9 .,:/_'()-]", text):
        return {}
    numbers, words = re.findall(r"[0-9]+", text), re.findall(r"[a-z]+", text)
    if len(words) == 2 and words[0] in _ROMAN and _PER_YEAR.get(words[1]) == 4:
        words = words[:1]
    if len(words) > 1:
        return {}
    attempts = _worded(words[0], numbers, text[0].isalpha()) if words else _digits(text, numbers)
    found = {}
    for convention, attempt in attempts:
        with suppress(ValueError, OverflowError):
            found[convention] = attempt()
    if (fiscal := _FISCAL.fullmatch(text)) and str(int(fiscal[1]) + 1).endswith(fiscal[2]):
        with suppress(ValueError):
            found["fiscal"] = _part(fiscal[1], 1, 1)
    return found


def read_formatted(pattern: str, text: str) -> Readings:
    """The period of a text in a format of `strptime`, to which %q adds the quarter."""
    codes = set(re.findall(r"%(.)", pattern))
    try:
        moment = datetime.strptime(text, pattern.replace("%q", "%m"))
        if "y" in codes:
            moment = moment.replace(year=_year(f"{moment:%y}"))
        if "q" in codes:
            return {"": _part(str(moment.year), moment.month, 4)}
    except ValueError:
        return {}
    months = 0 if codes & set("djUWVHIcx") else 1 if codes & set("mbB") else 12
    return {"": Period(moment.replace(tzinfo=None), months, moment.utcoffset() or timedelta())}
