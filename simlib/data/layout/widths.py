"""Lines with a field too many or too few, which would put numbers under the wrong names."""

from collections import Counter
from collections.abc import Sequence

from simlib.data.numbers import is_number
from simlib.data.page import RawRow
from simlib.errors import SimlibError, notify


def check_widths(
    names: list[str], body: Sequence[RawRow], source: str, delimiter: str, ragged_ends: bool
) -> None:
    """Refuse such a line, but with `ragged_ends` no short one at either end of the table."""
    width = len(names)
    short = [row for row in body if len(row.cells) < width]
    shortest = min((len(row.cells) for row in short), default=width)
    used = max(
        (i + 1 for i in range(shortest, width) if any(is_number(row.at(i)) for row in body)),
        default=0,
    )
    whole = [row.line for row in body if len(row.cells) >= used]
    named = max((i + 1 for i, name in enumerate(names) if name), default=width)
    usual = Counter(len(row.cells) for row in body).most_common(1)[0][0]
    ragged = None
    for row in (row for row in body if not len(row.cells) == width == usual):
        count = len(row.cells)
        spills = any(cell is not None for cell in row.cells[width:]) or (
            count > usual and any(map(is_number, row.cells[named:]))
        )
        lacks = count < (width if delimiter == " " else used)
        if lacks and ragged_ends and delimiter != " " and not whole[0] < row.line < whole[-1]:
            ragged = ragged or row
        elif (spills or lacks) and any(map(is_number, row.cells)):
            cure = (
                "Write NA for a missing value, and put names and text with blanks in quotes."
                if delimiter == " "
                else "Give each column one field, and quote a field that holds the separator."
            )
            raise SimlibError(
                f"{source}, line {row.line} has {count} fields for {named} columns. {cure}"
            )
    if ragged:
        notify(f"{source}: line {ragged.line} is short. Its last columns are taken as missing.")
