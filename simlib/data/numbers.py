"""Numbers as people write them. A column has one decimal mark, and it is never guessed."""

import math
import re
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass, field

import numpy as np

from simlib.data.table import Entry, is_missing, quoted, text_of
from simlib.econometrics.arrays import FloatArray

_PLAIN = re.compile(r"[-+]?(\d+(\.\d*)?|\.\d+)([eE][-+]?\d+)?", re.ASCII)
_EITHER = re.compile(r"[-+]?[1-9]\d{0,2}[.,]\d{3}")  # a decimal mark, or a thousands separator
_UNIT = re.compile(r"\s*([%$€£¥])\s*")
_SIGNS = str.maketrans("\u2212\u2013\u2011\u2019\u00a0\u202f\u2009", "---'   ")
_TRUTH = {"true": "1", "false": "0"}
_MISSING_CODES = (-99.0, -99.99, -999.0, -999.99, -9999.0, -99999.0, 999.0, 9999.0, 99999.0)
_OTHER = {".": ",", ",": "."}
_WRITTEN = {
    mark: re.compile(
        rf"([-+]?)(\d*|[1-9]\d{{0,2}}(?P<group>[{group} '])(?:\d{{2,3}}(?P=group))*\d{{3}})"
        rf"(?:[{mark}](\d*))?(?:[eEdD]([-+]?\d{{1,4}}))?",
        re.ASCII,
    )
    for mark, group in _OTHER.items()
}


@dataclass
class Numbers:
    """A column's values, NaN where one is missing or faulty."""

    values: FloatArray
    faults: dict[int, str] = field(default_factory=dict)  # cause and cure, by row
    notice: str = ""


def _bare(text: str) -> tuple[str, str]:
    """A number with its sign in front, and its percent or currency sign."""
    text = text.translate(_SIGNS)
    unit = _UNIT.search(text)
    if unit and not (
        re.search(r"\d", text[: unit.start()]) and re.search(r"\d", text[unit.end() :])
    ):
        text = text[: unit.start()] + text[unit.end() :]
    if text.startswith("(") and text.endswith(")"):
        text = "-" + text[1:-1]
    elif text.endswith("-"):
        text = "-" + text[:-1]
    return _TRUTH.get(text.lower(), text), unit[1] if unit else ""


def _value(text: str, mark: str) -> float | None:
    match = _WRITTEN[mark].fullmatch(text)
    if not match or not (match[2] or match[4]):
        return None
    whole = match[2].replace(match["group"], "") if match["group"] else match[2]
    return float(f"{match[1]}{whole}.{match[4] or 0}e{match[5] or 0}")


def readings(text: str) -> dict[str, float]:
    """The value of a text under each decimal mark that makes it a number."""
    if len(text) > 400:
        return {}
    if _PLAIN.fullmatch(text) and not _EITHER.fullmatch(text):
        return dict.fromkeys("." if "." in text else ".,", float(text))
    text = _bare(text)[0]
    return {mark: value for mark in ".," if (value := _value(text, mark)) is not None}


def is_number(cell: Entry) -> bool:
    """Whether a cell is a number, under either decimal mark."""
    return isinstance(cell, float) or (cell is not None and bool(readings(cell)))


def proven_marks(cells: Iterable[Entry]) -> set[str]:
    """The decimal marks without which one of the cells would not be a number."""
    found = (readings(cell) for cell in cells if isinstance(cell, str))
    return {mark for values in found if len(values) == 1 for mark in values}


def _doubtful_mark(
    cell: str,
    cells: Sequence[Entry],
    proven: str,
    elsewhere: Callable[[], set[str]],
    delimiter: str,
) -> str | None:
    """The decimal mark under which to read a number like 1,234, if anything settles it."""
    written = "," if "," in cell else "."
    if proven == written or (
        (written, delimiter, proven) == (".", ",", "") and "," not in elsewhere()
    ):
        return written
    texts = [_bare(text_of(each))[0].lstrip("+-") for each in cells if is_number(each)]
    ungrouped = [text for text in texts if written not in text]
    if proven:
        # Thousands are separated throughout a column, or nowhere in it.
        separated = any(written in text and not _EITHER.fullmatch(text) for text in texts)
        return proven if separated and not any(re.match(r"\d{4}", t) for t in ungrouped) else None
    largest = max((value for text in ungrouped for value in readings(text).values()), default=0)
    marks = elsewhere()
    if marks == {_OTHER[written]}:
        whole = all(text.isdigit() and len(text) == 3 for text in ungrouped)
        return _OTHER[written] if whole else None
    usual = "," if delimiter == ";" else "."
    if (marks or {usual}) == {written} and largest < 100:
        return written
    return None


def _mark_codes(numbers: Numbers) -> None:
    """A value like -999, far from all others, stands for a missing one in many programs."""
    coded = np.isin(numbers.values, _MISSING_CODES)
    others = numbers.values[~coded & np.isfinite(numbers.values)]
    if not coded.any() or len(others) < 5 or np.ptp(others) == 0:
        return
    for row in np.flatnonzero(
        coded & (abs(numbers.values - np.median(others)) > 5 * np.ptp(others))
    ):
        numbers.faults[int(row)] = (
            f"{numbers.values[row]:g} looks like a code for a missing value. "
            "Empty the cell if it is one; if it is a true value, change its last decimal."
        )


def read_numbers(
    cells: Sequence[Entry], elsewhere: Callable[[], set[str]] = set, delimiter: str = ""
) -> Numbers:
    """A column as numbers; `elsewhere` gives the decimal marks that the whole table proves."""
    numbers = Numbers(np.array([cell if isinstance(cell, float) else np.nan for cell in cells]))
    texts = {i: c for i, c in enumerate(cells) if isinstance(c, str) and not is_missing(c)}
    found = {row: readings(text) for row, text in texts.items()}
    proofs = [mark for values in found.values() if len(values) == 1 for mark in values]
    proven = max(".,", key=proofs.count) if proofs else ""
    units = {row: _UNIT.search(texts[row]) for row, values in found.items() if values}
    percent = {row for row, unit in units.items() if unit and unit[1] == "%"}
    settled: dict[bool, str | None] = {}
    for row, values in found.items():
        text, mark = texts[row], proven or None
        if len(set(values.values())) > 1:
            if ("," in text) not in settled:
                settled["," in text] = _doubtful_mark(text, cells, proven, elsewhere, delimiter)
            mark = settled["," in text]
            if mark and not proven and mark not in text and not numbers.notice:
                numbers.notice = f"{quoted(text)} is read as {values[mark]:g}, and so on."
        elif len(values) == 2:
            mark = "."
        if mark in values:
            numbers.values[row] = values[mark]
        elif len(values) == 2:
            small, large = sorted(values.values(), key=abs)
            numbers.faults[row] = (
                f"{quoted(text)} is ambiguous: {small:g} or {large:g}? Save the column without "
                f"thousands separators, or with another number of decimals than three."
            )
        elif values:
            numbers.faults[row] = (
                f'{quoted(text)} has another decimal mark than the "{proven}" of its column. '
                "Use one mark throughout."
            )
        else:
            numbers.faults[row] = f"{quoted(text)} is not a number. Correct it."
    if percent:
        numbers.notice = "percentages are read as shares, 5% as 0.05."
        for row in np.flatnonzero(np.nan_to_num(numbers.values)).tolist():
            if row not in percent:
                numbers.faults[min(percent) if 2 * len(percent) < len(units) else row] = (
                    "only some values have a percent sign. Give it to all or to none."
                )
        numbers.values /= 100
    for row in np.flatnonzero(abs(numbers.values) == math.inf).tolist():
        numbers.faults[row] = f"{quoted(cells[row])} is not finite. Correct it."
    _mark_codes(numbers)
    numbers.values[list(numbers.faults)] = np.nan
    return numbers
