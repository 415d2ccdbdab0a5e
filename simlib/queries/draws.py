"""The kept replications, labelled."""

from collections.abc import Collection, Sequence

import numpy as np
import xarray as xr

from simlib.econometrics.arrays import FloatArray
from simlib.errors import SimlibError
from simlib.experiments.cells import Cell
from simlib.queries.datasets import to_dataset
from simlib.queries.estimates import Estimate
from simlib.queries.lookup import Library
from simlib.queries.samples import StoredSample
from simlib.queries.tables import Row, Table
from simlib.store.encoding import Damage
from simlib.store.state import State

_MOST_VALUES = 250_000_000


def _origin(sample: StoredSample) -> tuple[int, int]:
    """The seed of the campaign that a sample belongs to, and the number of its share or 0."""
    return sample.catalogue.origins.get(sample.record.seed, (sample.record.seed, 0))


def _read(sample: StoredSample, state: State) -> FloatArray:
    try:
        return sample.store.draws(sample.catalogue, sample.record, state.kept)
    except Damage as error:
        raise sample.damaged(error) from None


def kept_draws(
    library: Library, name: str, cells: Sequence[Cell], named: Collection[str]
) -> xr.DataArray:
    """The draws of those of the cells that keep any: under one seed, and then of its shares."""
    found = ((cell, [x for x in library.samples(name, cell) if x[1].kept]) for cell in cells)
    kept = [(cell, sorted(parts, key=lambda x: _origin(x[0]))) for cell, parts in found if parts]
    seeds = sorted({_origin(sample)[0] for _, parts in kept for sample, _ in parts})
    if not kept:
        raise SimlibError(
            "these cells keep no draws. Add keep_draws = N to the campaign, and run it."
        )
    if len(seeds) > 1:
        raise SimlibError(f"draws are kept under the seeds {seeds}. Choose one with seed=.")
    rows = [
        Row.of(cell, parts[0][1].summary, "", Estimate(i)) for i, (cell, parts) in enumerate(kept)
    ]
    table = Table.of(library.design(name), rows, "draws", named)
    places = (
        to_dataset(table, named)["value"]
        .drop_vars(["replications", "failed", "bound"])
        .squeeze("quantity", drop=True)
    )
    count = max(sum(state.kept for _, state in parts) for _, parts in kept)
    if places.size * count > _MOST_VALUES:
        raise SimlibError(f"these are over {_MOST_VALUES:,} values. Narrow the query with labels.")
    values = np.full((*places.shape, count), np.nan)
    for where in map(tuple, np.argwhere(places.notnull().values)):
        draws = np.concatenate([_read(*part) for part in kept[int(places.values[where])][1]])
        values[where][: len(draws)] = draws
    coordinates = {**places.coords, "replication": np.arange(count)}
    dims, attributes = (*places.dims, "replication"), {"design": name, "seed": seeds[0]}
    return xr.DataArray(values, coordinates, dims, name="draws", attrs=attributes)
