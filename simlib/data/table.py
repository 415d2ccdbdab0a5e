"""Named columns of cells, before any is read as a number or a date."""

import unicodedata
from collections.abc import Sequence
from dataclasses import dataclass
from datetime import date, datetime, time
from typing import TypeAlias

from simlib.errors import SimlibError

Entry: TypeAlias = str | float | None  # None is an empty cell; a date is its ISO text

MOST_BYTES = 20 << 20
MOST_CELLS = 2_000_000

_MISSING = frozenset(
    """. .. ... : - -- --- \u2013 \u2014 \u2026 ? na n/a n.a. n.a nan nat nd n.d. null none missing
    <na> #n/a #na #nv""".split()  # noqa: SIM905
)
_PLAIN = {code + 0xFEE0: code for code in range(0x21, 0x7F)} | dict.fromkeys([0xFEFF, 0x200B])


@dataclass(frozen=True)
class RawTable:
    """The observations of a source, in its own order."""

    source: str
    names: Sequence[str]  # empty where the source gives none
    columns: Sequence[Sequence[Entry]]
    lines: Sequence[int]  # where each row stands in the source
    unit: str = "row"
    delimiter: str = ""
    index_columns: int = 0  # the first columns label the rows
    empty_lines: Sequence[int] = ()  # passed over, between observations


def to_cell(value: object) -> Entry:
    """Text without outer blanks and with plain digits, a number, or None."""
    if isinstance(value, str):
        if not value.isascii():
            value = unicodedata.normalize("NFC", value).translate(_PLAIN)
        return value.strip() or None
    if isinstance(value, int | float):
        return float(value) if value == value else None
    if isinstance(value, datetime) and value.time() == time() and value.tzinfo is None:
        value = value.date()
    if isinstance(value, date):
        return value.isoformat()
    return None if value is None else to_cell(str(value))


def is_missing(cell: Entry) -> bool:
    """Whether a cell is empty, or holds one of the usual marks for a missing value."""
    return cell is None or (isinstance(cell, str) and cell.lower() in _MISSING)


def text_of(cell: Entry) -> str:
    """A cell as it would be typed, on one line."""
    if isinstance(cell, float):
        return repr(cell).removesuffix(".0")
    return " ".join((cell or "").split())


def quoted(cell: Entry) -> str:
    """A cell for a message."""
    text = text_of(cell)
    return f'"{text[:40]}..."' if len(text) > 43 else f'"{text}"'


def check_size(source: str, cells: int) -> None:
    """Refuse a file of more cells than the limit."""
    if cells > MOST_CELLS:
        raise SimlibError(
            f"{source} has more than the limit of {MOST_CELLS:,} cells. "
            "Save the columns and periods that you need to a file of their own."
        )
