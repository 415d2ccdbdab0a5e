"""Tables as xarray objects, and back."""

import math
from collections.abc import Collection, Mapping, Sequence
from typing import Any

import numpy as np
import xarray as xr

from simlib.errors import SimlibError
from simlib.queries.estimates import Estimate
from simlib.queries.tables import ENDS, TAIL, Row, Table

_MOST_PLACES = 20_000_000
_ATTAINED = ("s", "known_drift")  # where a least favourable figure is
_SETS = ("idle", "unused", "indicators")
_ESSENTIAL = ("value", "se", "replications", "failed")


def to_dataset(table: Table, named: Collection[str] = ()) -> xr.Dataset:
    """A dimension for each label and for `quantity`; NaN where nothing was simulated."""
    dims, scalars = table.dimensions(named)
    axes = {name: table.axis(name) for name in dims}
    shape = [len(axis) for axis in axes.values()]
    if math.prod(shape) > _MOST_PLACES:
        raise SimlibError(
            f"the result would have {math.prod(shape):,} places, and the limit is "
            f"{_MOST_PLACES:,}. Narrow the query with labels, such as statistic= or case=."
        )
    place = {name: {value: i for i, value in enumerate(axis)} for name, axis in axes.items()}
    where = tuple([place[name][row[name]] for row in table.rows] for name in dims)
    columns: dict[str, list[Any]] = {
        "value": [row.estimate.value for row in table.rows],
        "se": [row.estimate.se for row in table.rows],
        "replications": [row.replications for row in table.rows],
        "failed": [row.failed for row in table.rows],
    }
    further = table.further_columns()
    for name in dict.fromkeys(name for each in further for name in each):
        columns[name] = [each.get(name, math.nan) for each in further]
    columns["bound"] = [row.estimate.bound for row in table.rows]
    variables = {}
    for name, values in columns.items():
        text = isinstance(values[0], str)
        array = np.full(shape, "" if text else np.nan, np.array(values).dtype if text else float)
        array[where] = values
        variables[name] = (dims, array)
    coordinates = {**axes, **scalars}
    attributes = {
        "design": table.design,
        "title": table.title,
        **{name: " ".join(sorted(getattr(table, name))) for name in _SETS},
    }
    dataset = xr.Dataset(variables, coordinates, attributes | {"notes": "\n".join(table.notes)})
    # Arithmetic leaves coordinates alone.
    facts = ["replications", "failed", TAIL, *([] if "pvalue" in axes["quantity"] else ["bound"])]
    return dataset.set_coords([name for name in facts if name in columns])


def from_dataset(dataset: xr.Dataset) -> Table:
    """The rows of a query's result, or of a selection from it."""
    needed = {*_ESSENTIAL, "quantity"}
    if not isinstance(dataset, xr.Dataset) or not needed <= set(map(str, dataset.variables)):
        raise SimlibError(
            "this is not the result of a query. Pass what quantiles or power returned, "
            "or a selection that keeps its coordinates."
        )
    dataset = dataset.unstack()
    whole = dataset if dataset.sizes else dataset.expand_dims("quantity")
    frame = whole.to_dataframe().reset_index().dropna(subset="replications")
    if frame.empty:
        raise SimlibError("nothing was simulated in this selection. Select other labels.")
    facts = {*needed, "bound", TAIL} - ({TAIL} & set(dataset.dims))
    labels = [str(name) for name in dataset.coords if name not in facts]
    extras = [str(x) for x in dataset.variables if x not in (*labels, *needed, "bound", *ENDS)]
    ranged = set(ENDS) <= set(map(str, dataset.data_vars))

    def estimate(record: Mapping[Any, Any]) -> Estimate:
        low, high = (record[name] if ranged else math.nan for name in ENDS)
        span = None if math.isnan(low) else (low, high)
        return Estimate(record["value"], record["se"], record.get("bound", ""), span=span)

    rows = [
        Row(
            {name: record[name] for name in labels},
            record["quantity"],
            estimate(record),
            int(record["replications"]),
            int(record["failed"]),
            {name: int(record[name]) if name in _ATTAINED else record[name] for name in extras},
        )
        for record in frame.to_dict("records")
    ]
    idle, unused, indicators = (frozenset(dataset.attrs.get(key, "").split()) for key in _SETS)
    design, title, notes = (dataset.attrs.get(key, "") for key in ("design", "title", "notes"))
    return Table(design, rows, title, idle, {}, notes.splitlines(), unused, indicators)


def listing(records: Sequence[Mapping[str, Any]], dimension: str) -> xr.Dataset:
    """Records along one dimension; a record that lacks a key has NaN or "" there."""
    variables = {}
    for name in dict.fromkeys(name for record in records for name in record):
        values = [record.get(name) for record in records]
        if any(isinstance(value, str) for value in values):
            values = ["" if value is None else str(value) for value in values]
        variables[name] = (dimension, np.array([math.nan if v is None else v for v in values]))
    return xr.Dataset(variables)
