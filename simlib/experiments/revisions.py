"""Revisions. A cell's is that of its design, and then one for each of the user's functions in it.

It is written as `1+threshold@0f3a...+tau@9bc1...`. Cells of different revisions are never pooled.
"""

import functools
from collections.abc import Iterable, Mapping
from typing import TypeAlias

Revision: TypeAlias = Mapping[str, str]  # by the name of a function, and "" for the design


@functools.lru_cache(maxsize=4096)
def read_revision(text: str) -> Revision:
    """The parts of a revision, or of some of one."""
    return dict(part.rpartition("@")[::2] for part in text.split("+"))


def spell_revision(parts: Revision) -> str:
    """The inverse of `read_revision`."""
    return "+".join(f"{name}@{each}" if name else each for name, each in parts.items())


def revision_order(revisions: Iterable[str]) -> dict[str, list[str]]:
    """From whole revisions, oldest first, those of the design and of each function."""
    found: dict[str, list[str]] = {}
    for parts in map(read_revision, revisions):
        for name, each in parts.items():
            found[name] = [*(old for old in found.get(name, ()) if old != each), each]
    return found
