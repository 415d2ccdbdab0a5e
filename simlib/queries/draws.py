"""The kept replications, labelled."""

from collections.abc import Collection, Sequence

import numpy as np
import xarray as xr

from simlib.errors import SimlibError
from simlib.experiments.cells import Cell
from simlib.queries.datasets import to_dataset
from simlib.queries.estimates import Estimate
from simlib.queries.lookup import Library
from simlib.queries.tables import Row, Table
from simlib.store.files import Damage

_MOST_VALUES = 250_000_000


def kept_draws(
    library: Library, name: str, cells: Sequence[Cell], named: Collection[str]
) -> xr.DataArray:
    """The draws of those of the cells that keep any, all under one seed."""
    kept = [(cell, *pair) for cell in cells for pair in library.samples(name, cell) if pair[1].kept]
    seeds = sorted({sample.record.seed for _, sample, _ in kept})
    if not kept:
        raise SimlibError(
            "these cells keep no draws. Add keep_draws = N to the campaign, and run it."
        )
    if len(seeds) > 1:
        raise SimlibError(f"draws are kept under the seeds {seeds}. Choose one with seed=.")
    rows = [Row.of(cell, state.summary, "", Estimate(i)) for i, (cell, _, state) in enumerate(kept)]
    table = Table.of(library.design(name), rows, "draws", named)
    places = (
        to_dataset(table, named)["value"]
        .drop_vars(["replications", "failed", "bound"])
        .squeeze("quantity", drop=True)
    )
    count = max(state.kept for *_, state in kept)
    if places.size * count > _MOST_VALUES:
        raise SimlibError(f"these are over {_MOST_VALUES:,} values. Narrow the query with labels.")
    values = np.full((*places.shape, count), np.nan)
    for where in map(tuple, np.argwhere(places.notnull().values)):
        _, sample, state = kept[int(places.values[where])]
        try:
            values[where][: state.kept] = sample.store.draws(
                sample.catalogue, sample.record, state.kept
            )
        except Damage as error:
            raise sample.damaged(error) from None
    coordinates = {**places.coords, "replication": np.arange(count)}
    dims, attributes = (*places.dims, "replication"), {"design": name, "seed": seeds[0]}
    return xr.DataArray(values, coordinates, dims, name="draws", attrs=attributes)
