"""Naming series that have several labels: in header rows, or in the key columns of a long table."""

from collections import Counter
from collections.abc import Sequence

import numpy as np

from simlib.data.dates.names import time_named
from simlib.data.table import Entry, Rows, coded, text_of


def filled_across(cells: Sequence[Entry], width: int) -> list[str]:
    """A header row in which a label also stands for the empty cells after it, as if merged."""
    texts = [*map(text_of, cells), *[""] * width][:width]
    for i in range(2, width):
        texts[i] = texts[i] or texts[i - 1]
    return texts


def combined(first: Rows, second: Rows) -> Rows:
    """One code for each pair of codes."""
    return np.unique(first * (second.max() + 1) + second, return_inverse=True)[1]


def telling(codes: Rows, levels: Sequence[Rows]) -> list[int]:
    """Few of the levels that together tell apart most of the items with equal codes."""
    chosen: list[int] = []
    while levels and codes.max() + 1 < len(codes):
        tried = [combined(codes, level) for level in levels]
        best = int(np.argmax([each.max() for each in tried]))
        if tried[best].max() == codes.max():
            break
        chosen.append(best)
        codes = tried[best]
    return sorted(chosen)


def told_apart(
    names: Sequence[str], levels: Sequence[Sequence[str]], place: int = 0
) -> tuple[list[str], list[tuple[str, ...]]]:
    """The names, and all the labels of each. Equal names get more of their labels in `levels`.

    A name stands after the labels of the first `place` levels.
    """
    counts, longer = Counter(names), list(names)
    same = [i for i, name in enumerate(names) if counts[name] > 1 and not time_named(name)]
    same = [i for i in same if names[i] or not any(names)]
    if same:
        first, *others = (coded([level[i] for i in same])[1] for level in (names, *levels))
        used = telling(first, others)
        for i in same:
            parts = [levels[level][i] for level in used]
            parts.insert(sum(level < place for level in used), names[i])
            longer[i] = " ".join(filter(None, parts))
    return longer, list(zip(names, *levels, strict=True))
