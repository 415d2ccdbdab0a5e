"""Telling a file's format by its contents, not by its name."""

import re
from dataclasses import replace
from pathlib import Path

from simlib.data.formats.frames import read_parquet, read_stata
from simlib.data.formats.gretl import read_gretl
from simlib.data.formats.text import read_delimited
from simlib.data.formats.unpacking import unpacked
from simlib.data.formats.workbooks import read_workbook
from simlib.data.page import Page
from simlib.data.table import MOST_BYTES, RawTable
from simlib.errors import SimlibError, notify
from simlib.text.decoding import decode, read_bytes

_FOREIGN = {
    rb"%PDF": "a PDF document",
    rb"\{\\rtf": "rich text",
    rb"(?s:.{257})ustar|7z\xbc\xaf|Rar!|\x28\xb5\x2f\xfd|\x1f\x8b": "an archive of another kind",
    rb"RD[XA][23]\n|X\n\0\0\0": "a file of R",
    rb"\$FL[23]": "a file of SPSS",
    rb"New MicroTSP|EViews File": "an EViews workfile",
    rb"MATLAB \d": "a file of MATLAB",
    rb"ARROW1": "a Feather file",
    rb"gretl-purebin": "in gretl's binary format",
}
# Markup has lines of names and numbers too. A header such as <DATE>,<CLOSE> is none.
_MARKUP = {
    r"(?i)\s*<(!doctype html|html|head|body|meta|table|div)\b": "a web page (HTML)",
    r"\s*<([?!]|(?s:.*)</\w)": "XML",
    r'\s*(\{\s*"|\[\s*[\[{])': "JSON",
}


def _refuse(source: str, found: list[str]) -> None:
    if found:
        raise SimlibError(f"{source} is {found[0]}, which is not read. Save the data as CSV.")


def read_file(path: Path, sheet: str | None) -> Page | RawTable:
    """The cells of a file; a table already if its format says which of them are names."""
    data, member = unpacked(read_bytes(path, MOST_BYTES), path.name, sheet)
    source = f"{path.name}, file {member}" if member else path.name
    done = (f"Read {source}.",) if member else ()
    if data.startswith((b"PK\3\4", b"\xd0\xcf\x11\xe0")):
        if member:
            unpacked(data, source, sheet)  # checks the workbook's size
        return read_workbook(data, source, None if sheet == member else sheet)
    if sheet is not None and not member:
        notify(f"{source} has no sheets, so --sheet does not apply to it.")
    if re.match(rb"<stata_dta>|[\x66-\x73][\x00-\x02]\x01", data):
        return read_stata(data, source)
    if data.startswith(b"PAR1") and b"\0" in data:
        return read_parquet(data, source)
    if b"<gretldata" in data[:1000]:
        return read_gretl(data, source)
    _refuse(source, [what for mark, what in _FOREIGN.items() if re.match(mark, data)])
    text = decode(data, path)
    _refuse(source, [what for mark, what in _MARKUP.items() if re.match(mark, text[:10_000])])
    return replace(read_delimited(text, source), done=done)
