"""The rows of a text or a sheet, before it is known which of them hold the table."""

from collections.abc import Collection, Sequence
from dataclasses import dataclass
from typing import NamedTuple

from simlib.data.dates.periods import read_period
from simlib.data.numbers import is_number
from simlib.data.table import Entry, is_missing, text_of


class RawRow(NamedTuple):
    """The cells of a line that is not empty."""

    line: int
    cells: Sequence[Entry]

    def at(self, column: int) -> Entry:
        """A cell; those past the end are empty."""
        return self.cells[column] if column < len(self.cells) else None


@dataclass(frozen=True)
class Page:
    """A text with this `delimiter`, or else a sheet."""

    source: str
    rows: Sequence[RawRow]
    delimiter: str = ""
    comments: Sequence[RawRow] = ()
    continued: Collection[int] = ()  # lines that belong to a quoted field of the row above
    done: tuple[str, ...] = ()

    @property
    def unit(self) -> str:
        """What a message calls a row."""
        return "line" if self.delimiter else "row"


def kind(cell: Entry) -> str:
    """`missing`, `number`, `period` or `text`."""
    if is_missing(cell):
        return "missing"
    return "number" if is_number(cell) else "period" if read_period(text_of(cell)) else "text"
