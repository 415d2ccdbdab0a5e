"""Named columns of cells, before any is read as a number or a date."""

import re
import unicodedata
from collections.abc import Callable, Hashable, Sequence
from dataclasses import dataclass, replace
from datetime import date, datetime, time
from typing import TypeAlias, TypeVar

import numpy as np
from numpy.typing import NDArray

from simlib.errors import SimlibError
from simlib.text.command_lines import command_line

_Item = TypeVar("_Item", bound=Hashable)
Rows: TypeAlias = NDArray[np.intp]
Entry: TypeAlias = str | float | None  # None is an empty cell; a date is its ISO text

FROM_PYTHON = "the data"  # the source of a DataFrame or an array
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
    labels: Sequence[Sequence[str]] = ()  # each column's other names, as from other header rows
    origins: Sequence[Rows] = ()  # each cell's line, if a row is made of several lines
    panel: "Panel | None" = None
    done: tuple[str, ...] = ()  # what was done to get the table, in sentences for the report

    def name(self, column: int) -> str:
        """What a message calls a column."""
        return f'"{self.names[column]}"' if self.names[column] else f"{column + 1} (no name)"

    def find(self, name: str) -> int | None:
        """The first column of this name, or else the one with this number, from 1."""
        keys = [*map(folded, self.names), *map(str, range(1, len(self.names) + 1))]
        wanted = folded(name)
        return keys.index(wanted) % len(self.names) if wanted and wanted in keys else None

    def option(self, name: str, column: int, value: str | None = None) -> str:
        """An option that names a column, and perhaps a value of it, as it is typed."""
        word = f"{self.names[column] or column + 1}" + ("" if value is None else f"={value}")
        return f"--{name} {command_line(word)}"

    def place(self, row: int, column: int | None = None) -> str:
        """Where a row or a cell stands."""
        line = self.origins[column][row] if self.origins and column is not None else self.lines[row]
        return f"{self.source}, {self.unit} {line}" if line else self.source

    def only(self, rows: Sequence[int]) -> "RawTable":
        """The table with these rows alone."""
        columns = [[cells[row] for row in rows] for cells in self.columns]
        return replace(self, columns=columns, lines=[self.lines[row] for row in rows])


@dataclass(frozen=True)
class Panel:
    """A table with several `variables` for each unit; `refusal` asks the user to choose."""

    variables: Sequence[str]
    refusal: str


def to_cell(value: object) -> Entry:
    """Text without outer blanks and with plain digits, a number, or None."""
    if isinstance(value, str):
        if not value.isascii():
            value = unicodedata.normalize("NFC", value).translate(_PLAIN)
        return value.replace("\0", " ").strip() or None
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


def texts_of(cells: Sequence[Entry]) -> list[str]:
    """The cells as they would be typed; a missing one is empty."""
    return ["" if is_missing(cell) else text_of(cell) for cell in cells]


def probe_of(cells: Sequence[Entry], count: int = 200) -> list[Entry]:
    """About so many of the cells that are not missing, from all parts of a column."""
    found = [cell for cell in cells[:: 1 + len(cells) // count] if not is_missing(cell)]
    if 4 * len(found) < min(count, len(cells)):
        found = [cell for cell in cells if not is_missing(cell)]
    return found[:: 1 + len(found) // (count + 1)]


def coded(items: Sequence[_Item]) -> tuple[list[_Item], Rows]:
    """The distinct items in order of appearance, and each item's place among them."""
    places = {item: place for place, item in enumerate(dict.fromkeys(items))}
    return list(places), np.fromiter(map(places.__getitem__, items), np.intp, len(items))


def folded(name: str) -> str:
    """A name without its letter case, and without blanks beside commas."""
    return re.sub(r" ?, ?", ",", text_of(to_cell(name))).casefold()


def rejoined(words: Sequence[str], is_known: Callable[[str], object]) -> list[str]:
    """The names in a list that was split at commas, some of which may belong to a name.

    Words that are names themselves stay apart, unless quotation marks hold them together.
    """
    if all(map(is_known, words)):
        return list(words)
    names, first = [], 0
    while first < len(words):
        runs = [", ".join(words[first:last]) for last in range(first + 1, len(words) + 1)[:30]]
        runs = [
            run[1:-1] if re.fullmatch('".*"', run) and not is_known(run) else run for run in runs
        ]
        length = max((i + 1 for i, run in enumerate(runs) if is_known(run)), default=1)
        names.append(runs[length - 1])
        first += length
    return names


def check_size(source: str, cells: int) -> None:
    """Refuse a file of more cells than the limit."""
    if cells > MOST_CELLS:
        raise SimlibError(
            f"{source} has more than the limit of {MOST_CELLS:,} cells. "
            "Save the columns and periods that you need to a file of their own."
        )
