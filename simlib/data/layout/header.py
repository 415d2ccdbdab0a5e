"""Finding the header and the observations among titles, units, notes and empty rows."""

import re
from collections import Counter
from collections.abc import Sequence
from itertools import pairwise, zip_longest

from simlib.data.dates.names import time_named
from simlib.data.layout.across import period_header
from simlib.data.layout.names import filled_across, told_apart
from simlib.data.layout.widths import check_widths
from simlib.data.numbers import is_number, readings
from simlib.data.page import Page, RawRow, kind
from simlib.data.table import RawTable, check_size, quoted, text_of
from simlib.errors import SimlibError, notify

_SUMMARY = re.compile(
    r"(grand )?(totals?|sum|summe|mean|average|avg|gesamt)\b.{0,20}|(source|note)s?:.*", re.I
)
_UNITS = re.compile(r"[(\[].*[)\]]|%.*|per ?cent.*|units?:?|\d{4} ?= ?100|[\W_]+", re.I)
_RELEASE = re.compile(r"(last )?(release|update|revis|publi)|(start|end|first|last) ", re.I)
_MARKED = re.compile(r"[-+]?\d*[.,]\d\S*")  # a number with a flag or a slip, such as 1.2p


def _stamp(row: RawRow) -> tuple[int, str] | None:
    """Where the first digit of a row stands, and how its cell is spelt."""
    cells = ((i, re.sub(r"\d+", "0", text_of(cell))) for i, cell in enumerate(row.cells))
    return next((cell for cell in cells if "0" in cell[1]), None)


class _Shape:
    """The columns that hold numbers or periods in most rows, and what a row is by them."""

    def __init__(self, rows: Sequence[RawRow]) -> None:
        probe = rows[:: 1 + len(rows) // 200]
        probe = [row for row in probe if any(map(is_number, row.cells))] or probe
        counts = [
            Counter(kind(row.at(i)) for row in probe)
            for i in range(max((len(row.cells) for row in probe), default=0))
        ]
        self.columns = [
            i
            for i, n in enumerate(counts)
            if n["number"] + n["period"] > max(n["text"], len(probe) / 5)
        ]
        self.numeric = [i for i in self.columns if counts[i]["number"] >= counts[i]["period"]]
        self.width = max((len(row.cells) for row in probe[len(probe) // 2 :]), default=0)
        self.dated = self.columns[:1] != self.numeric[:1]
        firsts = [text_of(row.at(i)) for row in probe for i in self.columns[:1]]
        years = {text for text in firsts if re.fullmatch(r"(19|20)\d\d", text)}
        self.labelled = self.dated or 2 * len(years) > len(firsts)  # each row by its period
        self._stamp = _stamp(probe[len(probe) // 2]) if probe else None

    def is_stamped(self, row: RawRow) -> bool:
        """Whether a row has a date like the observations', whatever else it has."""
        if self.labelled:
            return kind(row.at(self.columns[0])) in ("period", "number")
        return _stamp(row) == self._stamp

    def has_numbers(self, row: RawRow) -> bool:
        cells = [row.at(i) for i in self.numeric]
        return any(is_number(cell) or _MARKED.fullmatch(text_of(cell)) for cell in cells)

    def observes(self, row: RawRow) -> bool:
        """Whether a row is plainly an observation."""
        kinds = [kind(row.at(i)) for i in self.columns]
        if self.dated:
            return kinds[0] in ("period", "number") and kinds.count("text") < max(
                1, len(kinds) - 1
            ) + self.has_numbers(row)
        return (
            "number" in kinds
            and kinds[0] != "text"
            and kinds.count("text") <= kinds.count("number")
        )

    def heads(self, row: RawRow) -> bool:
        """Whether a row has something above each column, but perhaps for the rows' labels."""
        if len(row.cells) == self.columns[-1] and all(row.cells):  # as R writes it
            return True
        return all(row.at(i) is not None for i in self.columns[1:] or self.columns)


def _names_by_number(rows: Sequence[RawRow], shape: _Shape, source: str, unit: str) -> bool:
    """Whether a first row of whole numbers names the columns, as pandas's 0, 1, 2 do."""
    texts = [text_of(rows[0].at(i)) for i in shape.numeric if rows[0].at(i) is not None]
    below = [text_of(row.at(i)) for row in rows[1:4] for i in shape.numeric]
    if not all(t.isascii() and t.isdigit() for t in texts) or all(t.isdigit() for t in below):
        return False
    if rows[0].cells[0] is None or (len(texts) > 1 and texts == list(map(str, range(len(texts))))):
        return True
    if len(texts) > 1 and not shape.dated and all(int(a) < int(b) for a, b in pairwise(texts)):
        raise SimlibError(
            f"{source}, {unit} {rows[0].line} may hold names or the first observation. "
            "Begin with a row of names that have a letter in them."
        )
    return False


def _tells_of_releases(row: RawRow, shape: _Shape) -> bool:
    """Whether a row has the dates on which the series were published, or begin or end."""
    label = text_of(row.cells[0])
    dates = {kind(row.at(i)) for i in shape.numeric if i} - {"missing"} == {"period"}
    return label.lower().startswith("next release") or (dates and bool(_RELEASE.match(label)))


def _header(above: Sequence[RawRow], shape: _Shape) -> RawRow | None:
    """Of the rows above the data, the one most like names; the lowest among equals."""

    def merit(row: RawRow) -> tuple[object, ...]:
        names = [text_of(cell) for cell in row.cells if cell is not None]
        label = row.at(shape.columns[0])
        return (
            not shape.is_stamped(row),  # an observation with words for its values
            shape.heads(row) and len(names) <= shape.width,
            not _tells_of_releases(row, shape),
            shape.heads(row) and bool(time_named(text_of(label))),
            not all(_UNITS.fullmatch(name) for name in names[1:] or names),
            shape.heads(row),
            not shape.has_numbers(row),
            len(set(names)),
            -sum(bool(_UNITS.fullmatch(name)) for name in names),
            row.line,
        )

    partial = [row for row in above if sum(row.at(i) is not None for i in shape.columns) > 1]
    return max([row for row in above if shape.heads(row)] + partial, key=merit, default=None)


def _split(
    rows: Sequence[RawRow], shape: _Shape, source: str, unit: str
) -> tuple[RawRow | None, list[RawRow]]:
    """The header, if there is one, and the observations."""
    start = next((i for i, row in enumerate(rows) if shape.observes(row)), len(rows))
    for i, row in enumerate(rows[start : start + 10], start):
        # A title may be a date or hold a number, but it does not fill the columns.
        if all(kind(row.at(column)) == "text" for column in shape.columns):
            if not any(map(shape.heads, rows[:i])):
                start = i + 1
            break
    header = _header(rows[:start], shape)
    if not header and rows[start:] and _names_by_number(rows[start:], shape, source, unit):
        header = rows[start]
    body = [row for row in rows if row.line > header.line] if header else list(rows[start:])
    if header and shape.labelled:
        body = [row for row in body if row.cells != header.cells]

    def outside(row: RawRow) -> bool:
        """Whether a row at either end is a note, and no faulty observation."""
        label = text_of(row.at(shape.columns[0]))
        if not shape.has_numbers(row):
            return not shape.observes(row) or len(row.cells) == 1
        summary = any(isinstance(cell, str) and _SUMMARY.fullmatch(cell) for cell in row.cells)
        if (summary and not (shape.labelled and shape.is_stamped(row))) or (
            shape.labelled and label and not re.search(r"\d", label)
        ):
            words = next((cell for cell in row.cells if kind(cell) == "text"), label)
            notify(f"{source}: left out {unit} {row.line}, {quoted(words)}, as no observation.")
            return True
        return False

    for end in (-1, 0):
        while (
            body and not (header and end == 0 and shape.is_stamped(body[0])) and outside(body[end])
        ):
            body.pop(end)
    if not header and any(map(shape.has_numbers, rows[:start])):
        notify(f"{source}: the observations are taken to begin in {unit} {rows[start].line}.")
    return header, body


def _labels_rows(body: Sequence[RawRow]) -> bool:
    """Whether the first column holds names, periods or row numbers."""
    cells = [text_of(row.cells[0]) for row in body[:50]]
    counts = [readings(cell).get(".") for cell in cells]
    return None in counts or all(
        a is not None and b is not None and 0 < b - a <= 1 for a, b in pairwise(counts)
    )


def _may_be_decimal_commas(body: Sequence[RawRow]) -> bool:
    """Whether the last two fields of the lines may be the two parts of one number."""
    ends = [",".join(map(text_of, row.cells[-2:])) for row in body[:50]]
    return 2 * sum(bool(re.fullmatch(r"-?\d+,\d+", end)) for end in ends) > len(ends)


def _names(header: RawRow | None, body: Sequence[RawRow], delimiter: str) -> list[str]:
    usual = Counter(len(row.cells) for row in body).most_common(1)[0][0]
    names = [text_of(cell) for cell in header.cells] if header else [""] * usual
    if not delimiter:
        return names + [""] * (max(len(row.cells) for row in body) - len(names))
    filled = any(row.at(usual - 1) is not None for row in body)
    doubt = time_named(names[0]) or (delimiter == "," and _may_be_decimal_commas(body))
    if usual == len(names) + 1 and filled and _labels_rows(body) and not doubt:
        return ["", *names]
    return names


def _body_and_names(page: Page) -> tuple[list[RawRow], list[str], Sequence[Sequence[str]]]:
    """The observations, the columns' names, and the labels of each in all the header rows.

    A comment just above the observations is the header if there is no other.
    """
    rows, source = page.rows, page.source
    shape = _Shape(rows)
    header, body = _split(rows, shape, source, page.unit) if shape.numeric else (None, [])
    if not body:
        seen = (
            f" {page.unit.title()} {rows[-1].line} has {quoted(rows[-1].cells[-1])}."
            if rows
            else ""
        )
        raise SimlibError(
            f"{source} has no table of numbers.{seen} "
            "Give a row of names, then one row of numbers for each period."
        )
    above = [row for row in page.comments if row.line < body[0].line]
    if not header and above and len(above[-1].cells) == len(body[0].cells):
        header = None if shape.has_numbers(above[-1]) else above[-1]
    pointed = any("." in text_of(cell) for row in body[:50] for cell in row.cells)
    if not header and page.delimiter == "," and not pointed and _may_be_decimal_commas(body):
        raise SimlibError(
            f"{source}, line {body[0].line}: the commas may separate columns or decimals. "
            "Begin the file with a row of names."
        )
    names = _names(header, body, page.delimiter)
    if not header or (page.delimiter and len(header.cells) < len(names)):
        return body, names, ()
    heading = [row for row in rows[:50] if row.line < body[0].line and len(row.cells) <= len(names)]
    for row in heading:  # pandas names the dates in a row of their own
        given = {i: text_of(cell) for i, cell in enumerate(row.cells) if cell is not None}
        if (
            row.line > header.line
            and max(given) < shape.numeric[-1]
            and any(map(time_named, given.values()))
        ):
            names = [given.get(i, name) for i, name in enumerate(names)]
    levels = [filled_across(row.cells, len(names)) for row in heading if row is not header]
    place = sum(row.line < header.line for row in heading)
    return body, *told_apart(names, levels, place)


def find_table(page: Page) -> RawTable:
    """The table in a text or a sheet. Its periods may yet run across the page."""
    check_size(page.source, len(page.rows) * max((len(row.cells) for row in page.rows), default=0))
    across = period_header(page)
    body, names, labels = (*across, ()) if across else _body_and_names(page)
    if page.delimiter:
        check_widths(names, body, page.source, page.delimiter, ragged_ends=not across)
    for row in page.comments:
        if len(row.cells) == len(names) and {"period", "number"} <= set(map(kind, row.cells)):
            notify(f"{page.source}: line {row.line} looks like data, but is a comment by its #.")
            break
    columns = [*zip_longest(*(row.cells for row in body)), *[[None] * len(body)] * len(names)]
    lines, remarks = [row.line for row in body], {row.line for row in page.comments}
    return RawTable(
        page.source,
        names,
        columns[: len(names)],
        lines,
        page.unit,
        page.delimiter,
        empty_lines=[
            a + 1
            for a, b in pairwise(lines)
            if b > a + 1 and a + 1 not in remarks and a + 1 not in page.continued
        ],
        labels=labels,
        done=page.done,
    )
