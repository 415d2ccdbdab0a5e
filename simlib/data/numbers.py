"""Numbers as people write them. A column has one decimal mark, and it is never guessed."""

import re
from collections.abc import Callable, Collection, Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from itertools import compress

import numpy as np
from numpy.typing import NDArray

from simlib.caching import cached_property
from simlib.data.table import Entry, RawTable, coded, is_missing, probe_of, quoted, text_of
from simlib.econometrics.arrays import FloatArray

_PLAIN = re.compile(r"[-+]?(\d+(\.\d*)?|\.\d+)([eE][-+]?\d+)?", re.ASCII)
_EITHER = re.compile(r"[-+]?[1-9]\d{0,2}[.,]\d{3}")  # a decimal mark, or a thousands separator
_UNIT = re.compile(r"\s*([%$€£¥])\s*")
_SIGNS = str.maketrans("\u2212\u2013\u2011\u2019\u00a0\u202f\u2009", "---'   ")
# Provisional, revised, estimated and so on. The letters k, m, n and B may be multipliers.
FLAG = re.compile(
    r"(?<=[\d%])(?: [bcdefprsuv]{1,3}| [EPR]|[pr]| ?\*{1,3}| ?†| ?\([A-Za-z]\)| ?\[[A-Za-z]\])$"
)
_SHAPE = str.maketrans("23456789", "11111111")
_FOR_FLOAT = {".": str.maketrans("", "", ", '$%"), ",": str.maketrans(",", ".", ". '$%")}
_TRUTH = {"true": "1", "false": "0"}
_NINES = (99, 99.9, 99.99, 999, 999.9, 999.99, 9999, 9999.9, 9999.99, 99999)
_MISSING_CODES = (*(-code for code in _NINES), 999, 9999, 99999)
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
    absent: NDArray[np.bool_]  # empty, or with a word or code that may stand for a missing value
    faults: dict[int, str] = field(default_factory=dict)  # cause and cure, by row
    notices: list[str] = field(default_factory=list)


def _bare(text: str) -> str:
    """A number with its sign in front, and without a flag or a percent or currency sign."""
    text = FLAG.sub("", text.translate(_SIGNS))
    unit = _UNIT.search(text)
    if unit and not (
        re.search(r"\d", text[: unit.start()]) and re.search(r"\d", text[unit.end() :])
    ):
        text = text[: unit.start()] + text[unit.end() :]
    if text.startswith("(") and text.endswith(")"):
        text = "-" + text[1:-1]
    elif text.endswith("-"):
        text = "-" + text[:-1]
    return _TRUTH.get(text.lower(), text)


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
    text = _bare(text)
    return {mark: value for mark in ".," if (value := _value(text, mark)) is not None}


def is_number(cell: Entry) -> bool:
    """Whether a cell is a number, under either decimal mark."""
    return isinstance(cell, float) or (cell is not None and bool(readings(cell)))


def _is_word(cell: Entry) -> bool:
    """Whether a cell may be someone's word for a missing value, as k.A. and #DIV/0! are."""
    return isinstance(cell, str) and not re.match(r"(?!#)\D*\d", cell) and not is_number(cell)


def holds_numbers(cells: Sequence[Entry]) -> bool:
    """Whether a column is a series: a fair part is numbers, or the rest is one word throughout."""
    probe = probe_of(cells)
    others = [cell for cell in probe if not is_number(cell)]
    padded = len(set(others)) == 1 and _is_word(others[0]) and len(probe) - len(others) >= 10
    return 4 * len(others) < 3 * len(probe) or padded


def _proven_marks(cells: Iterable[Entry]) -> set[str]:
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
    texts = [_bare(text_of(each)).lstrip("+-") for each in cells if is_number(each)]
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
    codes = np.isin(numbers.values, _MISSING_CODES)
    others = numbers.values[~codes & np.isfinite(numbers.values)]
    if not codes.any() or len(others) < 5 or np.ptp(others) == 0:
        return
    codes &= abs(numbers.values - np.median(others)) > 5 * np.ptp(others)
    numbers.absent |= codes
    for row in np.flatnonzero(codes).tolist():
        numbers.faults[row] = (
            f"{numbers.values[row]:g} looks like a code for a missing value. "
            "Empty the cell if it is one; if it is a true value, change its last decimal."
        )


def _translated(texts: Sequence[str], table: Mapping[int, int | None]) -> list[str]:
    return "\0".join(texts).translate(table).split("\0")[: len(texts)]


def _values(texts: Sequence[str], mark: str) -> list[float]:
    """The values of texts that are known to be numbers with this decimal mark."""
    try:
        return list(map(float, _translated(texts, _FOR_FLOAT[mark])))
    except ValueError:
        return [readings(text)[mark] for text in texts]


def _fault(text: str, proven: str) -> str:
    if not (values := readings(text)):
        return f"{quoted(text)} is not a number. Correct it."
    if len(values) == 1:
        return (
            f'{quoted(text)} has another decimal mark than the "{proven}" of its column. '
            "Use one mark throughout."
        )
    small, large = sorted(values.values(), key=abs)
    return (
        f"{quoted(text)} is ambiguous: {small:g} or {large:g}? Save the column without "
        f"thousands separators, or with another number of decimals than three."
    )


def _marks(
    shapes: list[str], counts: Sequence[int], settle: Callable[[str, str], str | None]
) -> tuple[list[str | None], str]:
    """The decimal mark under which to read each shape, if any, and the one that they prove."""
    found = list(map(readings, shapes))
    proofs = {m: sum(n for v, n in zip(found, counts, strict=True) if [*v] == [m]) for m in ".,"}
    proven = max(proofs, key=proofs.__getitem__) if any(proofs.values()) else ""
    settled: dict[bool, str | None] = {}
    marks = []
    for shape, values in zip(shapes, found, strict=True):
        mark = "." if len(values) == 2 else proven or None
        if len(set(values.values())) > 1:
            if ("," in shape) not in settled:
                settled["," in shape] = settle(shape, proven)
            mark = settled["," in shape]
        marks.append(mark if mark in values else None)
    return marks, proven


def _read_numbers(
    cells: Sequence[Entry], elsewhere: Callable[[], set[str]], delimiter: str
) -> Numbers:
    """A column as numbers; `elsewhere` gives the decimal marks that the whole table proves.

    How a text is read depends only on its shape, in which the digits 2 to 9 are 1. A long column
    has few shapes, so the rules are applied to those.
    """
    texts = [cell if isinstance(cell, str) else "" for cell in cells]
    shapes, codes = coded(_translated(texts, _SHAPE))

    def settle(shape: str, proven: str) -> str | None:
        floats = [cell for cell in cells if isinstance(cell, float)]
        return _doubtful_mark(shape, [*shapes, *floats], proven, elsewhere, delimiter)

    marks, proven = _marks(shapes, np.bincount(codes).tolist(), settle)

    def having(test: Callable[[str, str | None], object]) -> NDArray[np.bool_]:
        return np.array([bool(test(*pair)) for pair in zip(shapes, marks, strict=True)])[codes]

    values, stored = np.full(len(cells), np.nan), np.array([not s for s in shapes])[codes]
    values[stored] = np.array(list(compress(cells, stored.tolist())), float)
    for each in ".,":
        rows = np.array([mark == each for mark in marks])[codes]
        values[rows] = _values(list(compress(texts, rows.tolist())), each)
    numbers = Numbers(values, having(lambda s, _: not s or is_missing(s) or _is_word(s)))
    numbers.absent &= np.isnan(numbers.values)
    for row in np.flatnonzero(
        having(lambda s, mark: s and not mark and not is_missing(s))
    ).tolist():
        numbers.faults[row] = _fault(texts[row], proven)
    grouped = having(lambda s, mark: mark and not proven and _OTHER[mark] in s)
    for row in np.flatnonzero(grouped)[:1]:
        numbers.notices.append(f"{quoted(texts[row])} is read as {values[row]:g}, and so on.")
    for row in np.flatnonzero(having(lambda s, mark: mark and FLAG.search(s.translate(_SIGNS))))[
        :1
    ]:
        numbers.notices.append(f"flags beside numbers, as in {quoted(texts[row])}, are ignored.")
    if (percent := having(lambda s, mark: mark and "%" in s)).any():
        numbers.notices.append("percentages are read as shares, 5% as 0.05.")
        lacking = np.flatnonzero(~percent & (np.nan_to_num(numbers.values) != 0))
        fewer = 2 * percent.sum() < having(lambda _, mark: mark).sum()
        for row in [int(percent.argmax())] if fewer and len(lacking) else lacking.tolist():
            numbers.faults[row] = "only some values have a percent sign. Give it to all or to none."
        numbers.values /= 100
    for row in np.flatnonzero(np.isinf(numbers.values)).tolist():
        numbers.faults[row] = f"{quoted(cells[row])} is not finite. Correct it."
    _mark_codes(numbers)
    numbers.values[list(numbers.faults)] = np.nan
    return numbers


class TableNumbers:
    """The columns of a table as numbers, each read when it is first asked for."""

    def __init__(self, table: RawTable, dates: Collection[int]) -> None:
        self._table, self._dates = table, dates
        self._read: dict[int, Numbers] = {}

    @cached_property
    def _marks(self) -> set[str]:
        columns = (c for i, c in enumerate(self._table.columns) if i not in self._dates)
        return _proven_marks(cell for c in columns for cell in c[:: 1 + len(c) // 2000])

    def __getitem__(self, column: int) -> Numbers:
        if column not in self._read:
            cells = self._table.columns[column]
            self._read[column] = _read_numbers(cells, lambda: self._marks, self._table.delimiter)
        return self._read[column]
