"""The bytes of a file, taken out of gzip, bzip2, xz or zip."""

import bz2
import gzip
import io
import lzma
import re
import zipfile
import zlib
from collections.abc import Callable, Sequence
from typing import IO, Any

from simlib.data.table import MOST_BYTES, folded
from simlib.errors import SimlibError, unknown

_MOST_IN_A_WORKBOOK = 100 << 20
_STREAMS: dict[bytes, Callable[[IO[bytes]], Any]] = {
    rb"\x1f\x8b": gzip.open,
    rb"BZh\d1AY&SY": bz2.open,
    rb"\xfd7zXZ": lzma.open,
}
_BESIDE_THE_DATA = re.compile(r"metadata|readme|licen[cs]e\b|__macosx|(^|/)\.|/$", re.I)


def unreadable(source: str, what: str, error: BaseException) -> SimlibError:
    """The error for a file that its library refuses."""
    reason = str(error).rstrip(".")
    return SimlibError(f"{source} cannot be read as {what}: {reason}. Save it again, or as CSV.")


def chosen_sheet(sheet: str, titles: Sequence[str]) -> str:
    """The sheet with this title, or else with this number."""
    for title in sorted(titles, key=lambda title: title != sheet):
        if folded(title) == folded(sheet):
            return title
    if sheet.isdecimal() and 1 <= int(sheet) <= len(titles):
        return titles[int(sheet) - 1]
    raise unknown("sheet", sheet, titles)


def _too_large(source: str, limit: int) -> SimlibError:
    return SimlibError(
        f"{source} unpacks to more than the limit of {limit >> 20} MB. "
        "Save the columns and periods that you need to a file of their own."
    )


def _member(archive: zipfile.ZipFile, source: str, sheet: str | None) -> str | None:
    """The file of data in an archive; None if the archive is a workbook."""
    names = archive.namelist()
    if "content.xml" in names or any(name.startswith("xl/") for name in names):
        if sum(member.file_size for member in archive.infolist()) > _MOST_IN_A_WORKBOOK:
            raise _too_large(source, _MOST_IN_A_WORKBOOK)
        return None
    if sheet in names:
        return sheet
    names = [name for name in names if not _BESIDE_THE_DATA.search(name)] or names
    if len(names) == 1 and (sheet is None or re.search(r"\.(xlsx?|ods)$", names[0], re.I)):
        return names[0]
    if sheet is None:
        raise SimlibError(
            f"{source} holds {len(names)} files: {', '.join(names[:10])}. Choose one with --sheet."
        )
    return chosen_sheet(sheet, names)


def unpacked(data: bytes, source: str, sheet: str | None) -> tuple[bytes, str]:
    """The contents of a file, and the name that they have in an archive, if they are in one."""
    member, opener = "", next((f for mark, f in _STREAMS.items() if re.match(mark, data)), None)
    try:
        if opener:
            data = opener(io.BytesIO(data)).read(MOST_BYTES + 1)
        elif data.startswith(b"PK\3\4"):
            with zipfile.ZipFile(io.BytesIO(data)) as archive:
                if member := _member(archive, source, sheet) or "":
                    data = archive.open(member).read(MOST_BYTES + 1)
    except (OSError, EOFError, RuntimeError, zipfile.BadZipFile, lzma.LZMAError, zlib.error) as e:
        raise unreadable(
            source, "a compressed file" if opener else "a workbook or archive", e
        ) from None
    if len(data) > MOST_BYTES:
        raise _too_large(source, MOST_BYTES)
    return data, member
