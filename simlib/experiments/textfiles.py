"""Reading the text files that users write, however their editor saved them."""

import codecs
from pathlib import Path

from simlib.errors import SimlibError

_MARKS = [
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
]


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


def decode(data: bytes, path: Path) -> str:
    """UTF-8, UTF-16 or UTF-32, else the Western Windows code page; lines end in a line feed."""
    encoding = next((name for mark, name in _MARKS if data.startswith(mark)), None)
    if encoding is None and b"\0" in data[:200]:
        encoding = "utf-16-le" if data[1:200:2].count(0) > data[:200:2].count(0) else "utf-16-be"
    for attempt in [encoding] if encoding else ["utf-8-sig", "cp1252", "latin-1"]:
        try:
            text = data.decode(attempt)
        except UnicodeDecodeError:
            continue
        if "\0" not in text:
            return text.replace("\r\n", "\n").replace("\r", "\n").rstrip("\x1a")
    raise SimlibError(f"{path} is not a text file. Save it as UTF-8 text.")


def read_text(path: Path, most_bytes: int = 4 << 20) -> str:
    """The text of a file."""
    return decode(read_bytes(path, most_bytes), path)
