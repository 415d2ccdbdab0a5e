"""Telling what kind of source the data are in: a file by its contents, not by its name."""

import os
from pathlib import Path
from typing import Any

from simlib.data.data import Data
from simlib.data.frames import object_table
from simlib.data.table import MOST_BYTES, RawTable
from simlib.data.text_files import read_delimited
from simlib.data.workbooks import read_stata, read_workbook
from simlib.errors import SimlibError
from simlib.text.decoding import decode, read_bytes

_EXAMPLE = Path(__file__).with_name("denmark.csv")
_FOREIGN = {
    b"\xd0\xcf\x11\xe0": "an old (.xls) or password-protected workbook",
    b"\x1f\x8b": "compressed",
    b"%PDF": "a PDF document",
    b"PAR1": "a Parquet file",
    b"{\\rtf": "rich text",
}


def _file_table(path: Path) -> RawTable:
    data, source = read_bytes(path, MOST_BYTES), path.name
    if data.startswith(b"PK\3\4"):
        return read_workbook(data, source)
    if data.startswith(b"<stata_dta>") or (path.suffix.lower() == ".dta" and b"\0" in data[:10]):
        return read_stata(data, source)
    for mark, what in _FOREIGN.items():
        if data.startswith(mark):
            raise SimlibError(f"{source} is {what}. Save the data as plain CSV or xlsx.")
    return read_delimited(decode(data, path), source)


def read_data(source: Any) -> Data:
    """The series in a file, the example `denmark`, a DataFrame, a Series or an array."""
    if not isinstance(source, str | os.PathLike):
        return Data(object_table(source))
    path = Path(os.path.expanduser(source))
    if str(path).lower() in (_EXAMPLE.stem, _EXAMPLE.name) and not os.path.isfile(path):
        path = _EXAMPLE
    return Data(_file_table(path))
