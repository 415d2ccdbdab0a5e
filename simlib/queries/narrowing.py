"""In a large catalogue: the few records that a query has to look at.

Making a record of each of 100,000 cells takes seconds, so these work on the entries as stored. An
entry leaves out the labels that are at their default, and so is never ruled out by those.
"""

import math
from collections.abc import Collection, Mapping, Sequence
from typing import Any

from simlib.experiments.design import Design
from simlib.experiments.labels import Value
from simlib.store.catalogue import Catalogue, Record
from simlib.text.written_numbers import tidy

LARGE = 4096  # entries


def is_large(catalogue: Catalogue) -> bool:
    """Whether narrowing pays. It does not once the records have been made."""
    return len(catalogue.entries) > LARGE


def _meanings(stored: Any) -> tuple[Any, ...]:
    return (
        (stored, math.inf)
        if stored == "inf"
        else (tidy(stored) if type(stored) is float else stored,)
    )


def _with_values(
    entries: Sequence[Any], rows: list[int], name: str, allowed: Collection[Value]
) -> list[int]:
    found = [entries[row][1].get(name) for row in rows]
    kept = {x for x in set(found) if x is None or any(y in allowed for y in _meanings(x))}
    return [row for row, value in zip(rows, found, strict=True) if value in kept]


def candidates(
    catalogue: Catalogue, design: Design, wanted: Mapping[str, Sequence[Value]]
) -> list[Record]:
    """At least the records that can answer for cells with the wanted labels, by their rows."""
    if not is_large(catalogue):
        return catalogue.records
    entries, pairs, found = catalogue.entries, dict[Any, list[int]](), list[int]()
    for row, entry in enumerate(entries):
        pairs.setdefault((entry[0], entry[1].get("process")), []).append(row)
    for (statistic, _), rows in pairs.items():
        if statistic not in wanted.get("statistic", [statistic]):
            continue
        cell = design.adopted(catalogue.record(rows[0]).cell)
        for name in wanted.keys() - {"statistic"}:
            if (allowed := design.stored_values(cell, name, wanted[name])) is not None:
                rows = _with_values(entries, rows, name, allowed)
        found += rows
    return [catalogue.record(row) for row in sorted(found)]


def examples(catalogue: Catalogue, label: str) -> list[Record]:
    """A record for each value that a label has under each seed and revision."""
    if not is_large(catalogue):
        return catalogue.records
    kinds = {
        (statistic, labels.get(label), labels.get("r"), labels.get("process"), seed, revision): row
        for row, (statistic, labels, seed, revision, _) in enumerate(catalogue.entries)
    }
    return [catalogue.record(row) for row in kinds.values()]
