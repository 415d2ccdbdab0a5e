"""Splitting delimited text into fields: data files and published values alike."""

import csv
import re
from collections.abc import Callable, Iterable, Iterator
from typing import Any

from simlib.errors import SimlibError

_DECLARED = re.compile(r'"?sep=(.)"?[ ,;\t]*', re.IGNORECASE)  # Excel's first line
# A spreadsheet's #N/A, #DIV/0! or ##### begins no comment.
_COMMENT = re.compile(r'\s*"?(#(?!(NA|NV|\w/\w|[^\s,;]+[!?])([\s,;"]|$)|#+[,;\t]+-?\d)|//)')
_WORD = re.compile(r'"([^"]*)"|((?:\S|(?<=\d)[\u00a0\u202f](?=\d{3}\b))+)')
_WRAPPED = re.compile(r'"[^",;]*[,;][^"]*"')  # a spreadsheet took each line for one cell
_OPEN = re.compile(r'(?:^|[,;\t|]) *"(?:[^"]|"")*$')  # the line ends inside a quoted field


def split_line(line: str, delimiter: str) -> list[str]:
    """The fields of one line. A blank stands for any white space, and a line feed for none."""
    if delimiter == " ":
        return [inside or word for inside, word in _WORD.findall(line)]
    return next(_reader([line[:100_000].replace("\n", " ")], delimiter), [])


def _reader(lines: Iterable[str], delimiter: str) -> Any:
    mark = "\0" if delimiter in " \n" else delimiter
    return csv.reader(lines, delimiter=mark, skipinitialspace=True)


def _join_quoted(lines: list[str]) -> set[int]:
    """Move each line that continues a quoted field up to the field; returns their numbers."""
    continued: set[int] = set()
    first = None
    for i, line in enumerate(lines):
        if line.count('"') % 2 == 0:
            continue
        if first is not None:
            lines[first : i + 1] = ["\n".join(lines[first : i + 1]), *[""] * (i - first)]
            continued.update(range(first + 2, i + 2))
            first = None
        elif _OPEN.search(line[-10_000:]) and not _COMMENT.match(line):
            first = i
    return continued


class DelimitedText:
    """The `lines` of a file, with its `comments` blanked and kept apart by line number.

    A quoted field may span lines: it stays in its first line, and the `continued` ones are blank.
    `declared` is the delimiter that a first line such as `sep=;` names, if there is one.
    """

    def __init__(self, text: str, source: str) -> None:
        lines, self.source = text.split("\n"), source
        if lines[1:] and all(_WRAPPED.fullmatch(line) for line in lines if line):
            lines = [line[1:-1] for line in lines]
        self.continued = _join_quoted(lines)
        declared = _DECLARED.fullmatch(lines[0])
        self.declared = declared[1] if declared and declared[1] in "\t;|, " else None
        self.comments = {i: line for i, line in enumerate(lines, 1) if _COMMENT.match(line)}
        for number in [*self.comments, 1] if declared else self.comments:
            lines[number - 1] = ""
        self.lines = lines

    def records(
        self, delimiter: str, lost_rows: Callable[[list[str]], bool] = lambda fields: False
    ) -> Iterator[tuple[int, list[str]]]:
        """The fields of each record, with the number of its first line.

        `lost_rows` tells whether a record of several lines is the work of stray quotation marks.
        """
        reader, number = _reader((f"{line}\n" for line in self.lines), delimiter), 1
        blanks = (split_line(line, " ") for line in self.lines)
        try:
            for fields in blanks if delimiter == " " else reader:
                if reader.line_num > number or (number + 1 in self.continued and lost_rows(fields)):
                    raise csv.Error
                yield number, fields
                number += 1
        except csv.Error:
            raise SimlibError(
                f"{self.source}, line {number}: a quotation mark is not closed, or a field is very "
                "long. Correct the line."
            ) from None
