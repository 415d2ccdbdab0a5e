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


def split_line(line: str, delimiter: str) -> list[str]:
    """The fields of one line. A blank stands for any white space, and a line feed for none."""
    if delimiter == " ":
        return [inside or word for inside, word in _WORD.findall(line)]
    return next(_reader([line[:100_000]], delimiter), [])


def _reader(lines: Iterable[str], delimiter: str) -> Any:
    return csv.reader(lines, delimiter=delimiter.replace("\n", "\0"), skipinitialspace=True)


class DelimitedText:
    """The `lines` of a file, with its `comments` blanked and kept apart by line number.

    `declared` is the delimiter that a first line such as `sep=;` names, if there is one.
    """

    def __init__(self, text: str, source: str) -> None:
        lines, self.source = text.split("\n"), source
        if lines[1:] and all(_WRAPPED.fullmatch(line) for line in lines if line):
            lines = [line[1:-1] for line in lines]
        declared = _DECLARED.fullmatch(lines[0])
        self.declared = declared[1] if declared and declared[1] in "\t;|, " else None
        self.comments = {i: line for i, line in enumerate(lines, 1) if _COMMENT.match(line)}
        for number in [*self.comments, 1] if declared else self.comments:
            lines[number - 1] = ""
        self.lines = lines

    def records(
        self, delimiter: str, is_row: Callable[[list[str]], bool] = lambda fields: False
    ) -> Iterator[tuple[int, list[str]]]:
        """The fields of each record, with the number of its first line.

        A quoted field may span lines, but not one that `is_row`: then its quote was left open.
        """
        if delimiter == " ":
            yield from enumerate((split_line(line, " ") for line in self.lines), 1)
            return
        reader, first = _reader((f"{line}\n" for line in self.lines), delimiter), 1
        try:
            for fields in reader:
                swallowed = self.lines[first : reader.line_num]
                if any(is_row(split_line(line, delimiter)) for line in swallowed):
                    raise csv.Error
                yield first, fields
                first = reader.line_num + 1
        except csv.Error:
            raise SimlibError(
                f"{self.source}, line {first}: a quotation mark is not closed, or a field is very "
                "long. Correct the line."
            ) from None
