"""Splitting text into fields, at whichever separator it uses."""

import csv
import re
from collections import Counter
from collections.abc import Iterator, Sequence

from simlib.errors import SimlibError
from simlib.inference.reading.layout import Row, find_table, kind
from simlib.inference.reading.numbers import is_number
from simlib.inference.reading.table import Table, check_size, text_of, to_cell

_DECLARED = re.compile(r'"?sep=(.)"?[ ,;\t]*', re.IGNORECASE)  # Excel's first line
# A spreadsheet's #N/A, #DIV/0! or ##### begins no comment.
_COMMENT = re.compile(r'\s*"?(#(?!(NA|NV|\w/\w|[^\s,;]+[!?])([\s,;"]|$)|#+[,;\t]+-?\d)|//)')
_WORD = re.compile(r'"([^"]*)"|((?:\S|(?<=\d)[\u00a0\u202f](?=\d{3}\b))+)')
_WRAPPED = re.compile(r'"[^",;]*[,;][^"]*"')  # a spreadsheet took each line for one cell
_ONE_NUMBER = re.compile(r"\s*[-+]?\d+(,\d+)?\s*")


def _fields(line: str, delimiter: str) -> list[str]:
    if delimiter == " ":
        return [inside or word for inside, word in _WORD.findall(line)]
    return next(csv.reader([line[:100_000]], delimiter=delimiter, skipinitialspace=True), [])


def _fit(lines: Sequence[str], delimiter: str) -> tuple[int, int]:
    """The characters that a separator leaves in numbers and periods, and the other fields."""
    rows = [fields for line in lines if len(fields := _fields(line, delimiter)) > 1]
    if 2 * len(rows) < len(lines):
        return 0, 0
    cells = [to_cell(field) for fields in rows for field in fields[:50]]
    kinds = list(map(kind, cells))
    read = (c for c, k in zip(cells, kinds, strict=True) if k in ("number", "period"))
    return sum(len(text_of(cell)) for cell in read), kinds.count("text")


def find_delimiter(lines: Sequence[str]) -> str:
    """A tab, semicolon, bar, comma or blank; a line feed if there is one column."""
    filled = [line for line in lines if line.strip()]
    probe = [line for line in filled[:: 1 + len(filled) // 100] if re.search(r"\d", line)]
    if filled and "," not in filled[0] and all(map(_ONE_NUMBER.fullmatch, probe[1:])):
        return "\n"
    fits = {delimiter: _fit(probe, delimiter) for delimiter in "\t;|,"}
    best = max(fits, key=lambda delimiter: fits[delimiter][0])
    (read, unread), (blank_read, blank_unread) = fits[best], _fit(probe, " ")
    if blank_read > read and (not read or blank_unread < unread):
        return " "
    return best if read else "\n"


def _records(lines: Sequence[str], delimiter: str, source: str) -> Iterator[tuple[int, list[str]]]:
    """The fields of each record, with the number of its first line."""
    if delimiter == " ":
        yield from enumerate((_fields(line, " ") for line in lines), 1)
        return
    separator = "\0" if delimiter == "\n" else delimiter
    reader = csv.reader((f"{line}\n" for line in lines), delimiter=separator, skipinitialspace=True)
    first = 1
    try:
        for fields in reader:
            swallowed = (_fields(line, separator) for line in lines[first : reader.line_num])
            if any(
                sum(is_number(to_cell(f)) for f in each) * 2 >= len(each) > 0 for each in swallowed
            ):
                raise csv.Error
            yield first, fields
            first = reader.line_num + 1
    except csv.Error:
        raise SimlibError(
            f"{source}, line {first}: a quotation mark is not closed, or a field is very long. "
            "Correct the line."
        ) from None


def _join_dates(row: Row) -> Row:
    """Blanks also stand inside dates: 1974 Q1, 1 Jan 1974, 1974-01-01 00:00."""
    for count in (4, 3, 2):
        parts = row.cells[:count]
        text = " ".join(map(text_of, parts))
        if len(row.cells) > count and not all(map(is_number, parts)) and kind(text) == "period":
            return Row(row.line, [text, *row.cells[count:]])
    return row


def _mend_blanks(rows: list[Row], lines: Sequence[str]) -> list[Row]:
    """Keep dates and names whole where that makes the header and the rows equally wide."""
    middle = rows[len(rows) // 2]
    width, joined = len(middle.cells), len(_join_dates(middle).cells)
    for i, row in enumerate(rows[:50]):
        if not any(map(is_number, row.cells)):
            wide = [
                to_cell(name.strip('"'))
                for name in re.split(r"\s{2,}|\t", lines[row.line - 1].strip())
            ]
            if len(row.cells) > len(wide) in (width, joined):
                rows[i] = row = Row(row.line, wide)
            if len(row.cells) == width:
                return rows
    return [_join_dates(row) for row in rows] if joined < width else rows


def _drop_padding(rows: list[Row]) -> list[Row]:
    """Runs of tabs that only line up the columns count as one."""
    packed = [Row(row.line, [cell for cell in row.cells if cell is not None]) for row in rows]
    width = Counter(len(row.cells) for row in packed).most_common(1)[0][0]
    start = next(i for i, row in enumerate(packed) if len(row.cells) == width)
    ends = {max(i for i, cell in enumerate(row.cells) if cell is not None) for row in rows[start:]}
    regular = all(len(row.cells) == width for row in packed[start:])
    lengths = {len(row.cells) for row in rows[start:]}
    titled = not start or any(kind(cell) == "text" for cell in packed[start].cells)
    return packed if regular and titled and len(ends) > 1 and len(lengths) > 1 else rows


def read_delimited(text: str, source: str) -> Table:
    """The table in the text of a file."""
    check_size(source, text.count("\n") // 2)
    if text.startswith("/*"):  # JMulTi's description
        description, _, table = text.partition("*/")
        text = "\n" * description.count("\n") + table
    lines = text.split("\n")
    if lines[1:] and all(_WRAPPED.fullmatch(line) for line in lines if line):
        lines = [line[1:-1] for line in lines]
    declared = _DECLARED.fullmatch(lines[0])
    remarks = {i: line for i, line in enumerate(lines) if _COMMENT.match(line)}
    for i in [*remarks, 0] if declared else remarks:
        lines[i] = ""
    delimiter = declared[1] if declared and declared[1] in "\t;|, " else find_delimiter(lines)
    if delimiter != " ":
        check_size(source, text.count(delimiter))
    rows, count = [], 0
    for line, fields in _records(lines, delimiter, source):
        check_size(source, count := count + len(fields))
        if any(cells := list(map(to_cell, fields))):
            rows.append(Row(line, cells))
    if rows and delimiter == " ":
        rows = _mend_blanks(rows, lines)
    if rows and delimiter == "\t":
        rows = _drop_padding(rows)
    comments = [
        Row(i + 1, list(map(to_cell, _fields(line.lstrip(" #/"), delimiter.replace("\n", "\0")))))
        for i, line in remarks.items()
    ]
    return find_table(source, rows, delimiter, comments)
