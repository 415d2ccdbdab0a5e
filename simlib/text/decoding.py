"""Reading the text files that users write, however their editor saved them."""

import codecs
import re
from contextlib import suppress
from pathlib import Path

from simlib.errors import SimlibError

_MARKS = [
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
]
_DECLARED = re.compile(rb"(?:#.*\n)?#.*?-\*- coding: *([\w-]+)")  # as in Python source
_STRAY = re.compile("[\udc80-\udcff]")  # bytes that are not UTF-8


def read_bytes(path: Path, most_bytes: int) -> bytes:
    """A file's contents, refused unread if it is longer than `most_bytes`."""
    try:
        with path.open("rb") as file:
            data = b"" if path.stat().st_size > most_bytes else file.read(most_bytes + 1)
        if max(len(data), path.stat().st_size) > most_bytes:
            raise SimlibError(
                f"{path} is larger than the limit of {most_bytes >> 20} MB. Is it the right file?"
            )
    except OSError as error:
        raise SimlibError(f"cannot read {path}: {error.strerror}. Check the path.") from None
    return data


def _western(data: bytes) -> str:
    try:
        return data.decode("cp1252")
    except UnicodeDecodeError:
        return data.decode("latin-1")


def _narrow(data: bytes) -> str:
    """UTF-8, perhaps with a few letters typed in another editor; or else a code page."""
    text = data.removeprefix(codecs.BOM_UTF8).decode("utf-8", "surrogateescape")
    stray = len(_STRAY.findall(text))
    if not stray:
        return text
    if declared := _DECLARED.match(data):
        with suppress(LookupError, ValueError):
            return data.decode(declared[1].decode())
    sound = len(text) - len(text.encode("ascii", "ignore")) - stray
    if sound > stray or data.startswith(codecs.BOM_UTF8):
        return _STRAY.sub(lambda byte: _western(byte[0].encode(errors="surrogateescape")), text)
    return _western(data)


def decode(data: bytes, path: Path) -> str:
    """UTF-8, UTF-16 or UTF-32, else the Western Windows code page; lines end in a line feed."""
    encoding = next((name for mark, name in _MARKS if data.startswith(mark)), None)
    even, odd = data[:200:2].count(0), data[1:200:2].count(0)
    if encoding is None and 8 * abs(even - odd) > len(data[:200]):
        encoding = "utf-16-le" if odd > even else "utf-16-be"
    try:
        text = data.decode(encoding) if encoding else _narrow(data)
    except UnicodeDecodeError:
        raise SimlibError(f"{path} is not a text file. Save it as UTF-8 text.") from None
    text = text.replace("\r\n", "\n").replace("\r", "\n").rstrip("\x1a")
    if "\0" in text:
        line = text.count("\n", 0, text.index("\0")) + 1
        raise SimlibError(
            f"{path} is not a text file: line {line} has a NUL byte. Save it as UTF-8 text."
        )
    return text


def read_text(path: Path) -> str:
    """The text of a file of at most 4 MiB."""
    return decode(read_bytes(path, 4 << 20), path)
