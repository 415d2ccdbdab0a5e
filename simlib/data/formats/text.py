"""The rows of a text file, at whichever separator it uses."""

import re
from collections import Counter
from collections.abc import Sequence

from simlib.data.numbers import is_number
from simlib.data.page import Page, RawRow, kind
from simlib.data.table import check_size, text_of, to_cell
from simlib.text.delimited import DelimitedText, split_line

_ONE_NUMBER = re.compile(r"\s*[-+]?\d+(,\d+)?\s*")


def _fit(lines: Sequence[str], delimiter: str) -> tuple[int, int]:
    """The characters that a separator leaves in numbers and periods, and the other fields."""
    rows = [fields for line in lines if len(fields := split_line(line, delimiter)) > 1]
    if 2 * len(rows) < len(lines):
        return 0, 0
    cells = [to_cell(field) for fields in rows for field in fields[:50]]
    kinds = list(map(kind, cells))
    read = (c for c, k in zip(cells, kinds, strict=True) if k in ("number", "period"))
    texts = [str(cell) for cell, k in zip(cells, kinds, strict=True) if k == "text"]
    if delimiter == " ":  # text that still holds a separator is several fields that were not read
        texts = [part for text in texts for part in re.split("([,;|])(?=.)", text)]
    return sum(len(text_of(cell)) for cell in read), len(texts)


def find_delimiter(lines: Sequence[str]) -> str:
    """A tab, semicolon, bar, comma or blank; a line feed if there is one column."""
    filled = [line for line in lines if line.strip()]
    probe = [line for line in filled[:: 1 + len(filled) // 100] if re.search(r"\d", line)]
    if filled and "," not in filled[0] and all(map(_ONE_NUMBER.fullmatch, probe[1:])):
        return "\n"
    fits = {delimiter: _fit(probe, delimiter) for delimiter in "\t;|,"}
    best = max(fits, key=lambda delimiter: fits[delimiter][0])
    (read, unread), (blank_read, blank_unread) = fits[best], _fit(probe, " ")
    tabs = {line.count("\t") for line in filled[:100]} - {0, 1}  # a title may have one
    if read and best == "\t" and len(tabs) == 1 and min(tabs) > 3:
        return best
    if blank_read > read and (not read or blank_unread < unread):
        return " "
    return best if read else "\n"


def _lost_rows(fields: list[str], delimiter: str) -> bool:
    """Whether a quoted field of text holds a line that looks like an observation."""
    texts = [field for field in fields if "\n" in field and kind(to_cell(field)) == "text"]
    inner = (split_line(line, delimiter) for text in texts for line in text.split("\n")[1:])
    return any(
        2 * sum(is_number(to_cell(field)) for field in row) >= len(row) >= len(fields)
        for row in inner
    )


def _join_dates(row: RawRow) -> RawRow:
    """Blanks also stand inside dates: 1974 Q1, 1 Jan 1974, 1974-01-01 00:00."""
    for count in (4, 3, 2):
        parts = row.cells[:count]
        text = " ".join(map(text_of, parts))
        if len(row.cells) > count and not all(map(is_number, parts)) and kind(text) == "period":
            return RawRow(row.line, [text, *row.cells[count:]])
    return row


def _mend_blanks(rows: list[RawRow], lines: Sequence[str]) -> list[RawRow]:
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
                rows[i] = row = RawRow(row.line, wide)
            if len(row.cells) == width:
                return rows
    return [_join_dates(row) for row in rows] if joined < width else rows


def _drop_padding(rows: list[RawRow]) -> list[RawRow]:
    """Runs of tabs that only line up the columns count as one."""
    packed = [RawRow(row.line, [cell for cell in row.cells if cell is not None]) for row in rows]
    width = Counter(len(row.cells) for row in packed).most_common(1)[0][0]
    start = next(i for i, row in enumerate(packed) if len(row.cells) == width)
    ends = {max(i for i, cell in enumerate(row.cells) if cell is not None) for row in rows[start:]}
    regular = all(len(row.cells) == width for row in packed[start:])
    lengths = {len(row.cells) for row in rows[start:]}
    titled = not start or any(kind(cell) == "text" for cell in packed[start].cells)
    return packed if regular and titled and len(ends) > 1 and len(lengths) > 1 else rows


def read_delimited(text: str, source: str) -> Page:
    """The cells in the text of a file."""
    check_size(source, text.count("\n") // 2)
    if text.startswith("/*"):  # JMulTi's description
        description, _, table = text.partition("*/")
        text = "\n" * description.count("\n") + table
    file = DelimitedText(text, source)
    delimiter = file.declared or find_delimiter(file.lines)
    if delimiter != " ":
        check_size(source, text.count(delimiter))
    rows, count, plain = [], 0, text.isascii()
    for line, fields in file.records(delimiter, lambda fields: _lost_rows(fields, delimiter)):
        check_size(source, count := count + len(fields))
        cells = tuple([f.strip() or None for f in fields] if plain else map(to_cell, fields))
        if any(cells):
            rows.append(RawRow(line, cells))
    if rows and delimiter == " ":
        rows = _mend_blanks(rows, file.lines)
    if rows and delimiter == "\t":
        rows = _drop_padding(rows)
    comments = [
        RawRow(number, list(map(to_cell, split_line(line.lstrip(" #/"), delimiter))))
        for number, line in file.comments.items()
    ]
    return Page(source, rows, delimiter, comments, file.continued)
