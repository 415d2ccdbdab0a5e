"""The reference store that ships."""

import functools
from collections.abc import Collection

from simlib.experiments.design import Cell, Design
from simlib.experiments.rank_tests import grouped
from simlib.shipped import shipped_folder
from simlib.store.reader import Store


@functools.cache
def reference_stores() -> list[Store]:
    """The zips in the folder `store`."""
    return [Store(path) for path in sorted(shipped_folder("store").glob("*.zip"))]


def is_reference(store: Store) -> bool:
    """Whether a store is the reference store, by whichever path it was named."""
    return any(store.location == each.location for each in reference_stores())


def is_listed(store: Store, design: Design, cell: Cell, named: Collection[str]) -> bool:
    """Whether a query that names these labels sees a stored cell.

    A label that is left out matches anything, so each cell that the reference store gains would
    change what existing queries return. Such a cell shows only if the query names its new label.
    """
    unnamed = (name for name, v in design.later_defaults.items() if cell[name] != v)
    return all(name in named for name in unnamed) or not is_reference(store)


def reference_summary() -> list[dict[str, object]]:
    """A record for each statistic of the reference store."""
    cells = [
        (name, record.cell)
        for store in reference_stores()
        for name in store.designs
        for record in store.catalogue(name).records
    ]
    groups = grouped(cells, lambda pair: (pair[0], pair[1].statistic))
    return [
        {
            "design": name,
            "statistic": statistic,
            "p": "{}..{}".format(*(end(cell["p"] for _, cell in members) for end in (min, max))),
            "cells": len(members),
        }
        for (name, statistic), members in groups.items()
    ]
