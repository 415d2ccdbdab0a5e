"""A store's figures as NetCDF: a flat list of samples, and the labelled table of each design."""

from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any

import h5netcdf
import h5py
import xarray as xr

from simlib.queries.datasets import listing
from simlib.queries.labelled import MEANINGS, labelled_table
from simlib.queries.tables import ENDS
from simlib.store.reader import Store
from simlib.store.table_files import SparseTable
from simlib.version import __version__


def _flat(cells: Sequence[Sequence[Mapping[str, Any]]]) -> xr.Dataset:
    varying = ("quantity", "value", "se", "bound", *ENDS)
    data = listing(
        [{k: v for k, v in cell[0].items() if k not in varying} for cell in cells], "cell"
    )
    data = data.set_coords(
        [name for name in data.data_vars if name not in ("replications", "failed")]
    )
    names = list(dict.fromkeys(record["quantity"] for cell in cells for record in cell))
    found = [{record["quantity"]: record for record in cell} for cell in cells]
    for key in (key for key in varying[1:] if any(key in cell[0] for cell in cells)):
        empty = "" if key == "bound" else float("nan")
        rows = [[each.get(name, {}).get(key, empty) for name in names] for each in found]
        data[key] = ("cell", "quantity"), rows
    data = data.set_coords("bound").assign_coords(quantity=names)
    for name, meaning in MEANINGS.items():
        data[name].attrs |= meaning
    return data.assign_attrs(
        title="Simulated distributions of cointegration tests",
        source=f"simlib {__version__}",
        comment="Here each seed and revision is a cell. The groups DESIGN/table pool the seeds.",
    )


def _add_table(group: h5netcdf.Group, table: SparseTable) -> None:
    """HDF5 gives no room to a chunk that is never written."""
    group.dimensions = table.sizes
    group.attrs.update(table.attributes)
    for name, values in table.coordinates.items():
        kind = h5py.string_dtype() if values.dtype.hasobject else values.dtype
        group.create_variable(name, (name,) * values.ndim, kind)[...] = values
    shape, sizes = table.shapes[0], table.sizes.values()
    for name, values in table.variables.items():
        fill = {"fillvalue": float("nan")} if values.dtype.kind == "f" else {}
        options = {"chunks": tuple(shape), "compression": "gzip", "shuffle": True, **fill}
        variable = group.create_variable(name, tuple(table.sizes), values.dtype, **options)
        for number, chunk in table.chunks(name):
            ends = zip(number, shape, sizes, strict=True)
            where = tuple(slice(i * side, min((i + 1) * side, size)) for i, side, size in ends)
            variable[where] = chunk[tuple(slice(x.stop - x.start) for x in where)]
    for name, attributes in table.descriptions.items():
        group.variables[name].attrs.update(attributes)


def write_netcdf(
    store: Store, cells: Sequence[Sequence[Mapping[str, Any]]], probs: Sequence[float], path: Path
) -> None:
    """`cells` has the records of each sample. A tree of groups shares the dimension `quantity`."""
    flat = _flat(cells)
    flat.to_netcdf(path, engine="h5netcdf")
    with h5netcdf.File(path, "a") as file:
        for name in store.designs:
            if table := labelled_table(store, name, probs, flat.quantity.values.tolist()):
                taken = name in (*flat.variables, *flat.dims)
                _add_table(file.create_group(f"{name}{'.design' * taken}/table"), table)
