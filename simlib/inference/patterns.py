"""How a user writes a linear space of vectors, such as `1,-1,a,-a,*`."""

import re
from collections import Counter
from collections.abc import Sequence
from typing import Any

import numpy as np

from simlib.econometrics.arrays import FloatArray
from simlib.errors import SimlibError

_NUMBER = r"(?:\d+\.?\d*|\.\d+)(?:[eE][-+]?\d+)?"
_TERM = re.compile(rf"([-+]?)(?:({_NUMBER})(?:\*?([A-Za-z]\w*))?|([A-Za-z]\w*))(?=[-+]|$)")
_LONGEST = 10_000
_HOW = "Write numbers, * for a free entry, and letters for tied ones, as in 1,-1,a,-a,*."


def _entry(text: str, row: int, option: str) -> dict[str, float]:
    """The coefficient of each free parameter in an entry; the numbers belong to the name ""."""
    if text == "*":
        return {f"*{row}": 1.0}
    parts: dict[str, float] = {}
    position = 0
    while position < len(text) or not parts:
        match = _TERM.match(text, position)
        name = (match[3] or match[4] or "") if match else ""
        if not match or name.lower() in ("nan", "inf"):
            raise SimlibError(f'entry {row + 1} of {option}, "{text}", cannot be read. {_HOW}')
        parts[name] = parts.get(name, 0.0) + float(match[1] + (match[2] or "1"))
        position = match.end()
    return parts


def _entries(text: str, option: str) -> list[dict[str, float]]:
    if len(text) > _LONGEST:
        raise SimlibError(f"{option} is past the limit of {_LONGEST:,} characters. {_HOW}")
    text = text.replace("\N{MINUS SIGN}", "-").strip().strip("()[]")
    words = text.split(",") if "," in text else text.split()
    return [_entry("".join(word.split()), row, option) for row, word in enumerate(words)]


def _as_text(given: Any) -> Any:
    """A list of entries as one pattern; anything else as it is."""
    listed = isinstance(given, list | tuple) and any(isinstance(each, str) for each in given)
    return ",".join(map(str, given)) if listed else given


def shared_letters(spaces: Sequence[Any]) -> list[str]:
    """The letters that stand in more than one of these patterns, which have been read before."""
    texts = (text for text in map(_as_text, spaces) if isinstance(text, str))
    names = Counter(name for text in texts for name in set().union(*_entries(text, "")))
    return sorted(name for name, count in names.items() if count > 1 and name[:1].isalpha())


def _pattern(text: str, option: str) -> FloatArray:
    entries = _entries(text, option)
    names = list(dict.fromkeys(name for entry in entries for name in entry))
    return np.array([[entry.get(name, 0.0) for name in names] for entry in entries])


def read_space(given: Any, rows: Sequence[str], option: str) -> FloatArray:
    """[row, column]: columns that span what a pattern, a vector or a matrix describes."""
    try:
        given = _as_text(given)
        matrix = _pattern(given, option) if isinstance(given, str) else np.array(given, dtype=float)
    except SimlibError:
        raise
    except (TypeError, ValueError):
        matrix = np.array(np.nan)
    if matrix.ndim not in (1, 2) or not np.isfinite(matrix).all():
        raise SimlibError(f"{option} is neither a pattern nor a matrix of finite numbers. {_HOW}")
    if len(matrix) != len(rows):
        raise SimlibError(
            f"{option} needs {len(rows)} entries down each vector, for {', '.join(rows)}; it has "
            f"{len(matrix)}. {_HOW}"
        )
    matrix = matrix.reshape(len(rows), -1)
    if not matrix.any():
        raise SimlibError(f"{option} is zero throughout. {_HOW}")
    return matrix[:, matrix.any(axis=0)]
