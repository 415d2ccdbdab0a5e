"""The labelled table of a design: what `quantiles` gives for all its cells, as a sparse array."""

import functools
import itertools
import operator
from collections.abc import Callable, Iterator, Mapping, Sequence
from typing import Any

import numpy as np
from numpy.typing import NDArray

from simlib.collector import collector_paused
from simlib.econometrics.arrays import FloatArray
from simlib.experiments.cells import Cell
from simlib.experiments.design import Design
from simlib.experiments.quantities import quantile_name
from simlib.experiments.revisions import spell_revision
from simlib.queries.bootstraps import beside_bootstraps
from simlib.queries.estimates import BOUNDS, Distribution, Estimate, as_numbers
from simlib.queries.figures import named_estimate
from simlib.queries.lookup import Library, MissingCell
from simlib.queries.samples import DamagedCell, StoredSample
from simlib.queries.tables import Row, Table
from simlib.store.catalogue import Catalogue
from simlib.store.encoding import label_array
from simlib.store.reader import Store
from simlib.store.summary import IntArray, Summary
from simlib.store.table_files import SparseTable

# Between these, a straight line gives the p-value of a smooth distribution within about 0.002.
_LOWER = (
    *(0.0001, 0.0005, 0.001, 0.0025, 0.005, 0.01, 0.015, 0.02, 0.025, 0.03, 0.04, 0.05, 0.06),
    *(0.075, 0.1, 0.125, 0.15, 0.175, 0.2, 0.25, 0.3, 0.35, 0.4, 0.45),
)
PROBABILITIES = (*_LOWER, 0.5, *(round(1 - x, 4) for x in reversed(_LOWER)))
_MOST_EQUIVALENTS = 300_000
_FACTS = ("bound", "replications", "failed")
MEANINGS: dict[str, dict[str, Any]] = {
    "statistic": {"long_name": "the statistic whose distribution is simulated"},
    "quantity": {"long_name": "q95 is the 95% quantile, and share-2 the share of the value 2"},
    "value": {"long_name": "the estimate of the quantity; NaN where nothing was simulated"},
    "se": {"long_name": "the Monte Carlo standard error of value"},
    "replications": {"long_name": "the replications behind value, the failed ones included"},
    "failed": {"long_name": "the replications that gave no finite value"},
    "bound": {"long_name": "if value is only a bound: the side on which the truth lies"},
}
_FLAGS = {
    "flag_values": list(BOUNDS.values()),
    "flag_meanings": "below at_or_below no_bound at_or_above above",
}


class OutOfTime(Exception):
    """A table was given up before it was complete."""


def usual_figures(summary: Summary, probs: Sequence[float] = PROBABILITIES) -> FloatArray:
    """The values of the quantiles, the mean and the variance; their errors; and their bounds."""
    distribution = Distribution(summary)
    moments = as_numbers([distribution.mean(), distribution.variance()])
    return np.hstack([distribution.quantiles(probs), moments]).ravel()


def _figures(
    library: Library, design: Design, cell: Cell, probs: Sequence[float]
) -> tuple[Summary, FloatArray] | None:
    """The summary, at least in outline, and the figures [value, se or bound; quantity]."""
    samples, names = (
        library.samples(design.name, cell, StoredSample.outline),
        design.quantities(cell),
    )
    if not samples:
        return None
    if len(samples) == 1 and not names and probs is PROBABILITIES:
        sample, outline = samples[0]
        kept = sample.store.figures(sample.catalogue, sample.record)
        if len(kept) == 3 * (len(probs) + 2) and not np.isnan(kept[-1]):
            return outline.summary, kept.reshape(3, -1)
    summary = functools.reduce(operator.add, (sample.state().summary for sample, _ in samples))
    if names:
        return summary, as_numbers([named_estimate(summary, name) for name in names])
    return summary, usual_figures(summary, probs).reshape(3, -1)


def _spread_labels(catalogue: Catalogue, notes: list[str]) -> Iterator[str]:
    """A cell that does not depend on `rho` is listed under every `rho`, unless that is too much."""
    design = catalogue.design
    for name in design.interchangeable:
        label, count = design.label(name), len(catalogue.asked.get(name, ()))
        if label.kind == "real" and count > 1 and name not in design.later_defaults:
            count *= sum(record.cell[name] == label.default for record in catalogue.records)
            if count > _MOST_EQUIVALENTS:
                notes.append(f"Cells that do not depend on {name} are only under its default.")
                continue
        yield name


def _layout(design: Design, cells: Sequence[Cell]) -> tuple[dict[str, NDArray[Any]], IntArray]:
    """The coordinates of a query's result, and the place of each cell along those with an axis."""
    columns = {"statistic": [cell.statistic for cell in cells]}
    columns |= {name: [cell.labels[name] for cell in cells] for name in cells[0].labels}
    # The first cell with each value is enough to settle the axes.
    firsts = (dict(zip(x[::-1], range(len(x))[::-1], strict=True)) for x in columns.values())
    chosen = sorted({i for each in firsts for i in each.values()})
    table = Table.of(design, [Row.of(cells[i], Summary(), "", Estimate()) for i in chosen])
    (*dimensions, _), scalars = table.dimensions()
    coordinates, places = {}, []
    for name in dimensions:
        place = {value: i for i, value in enumerate(table.axis(name))}
        coordinates[name] = label_array(list(place), design.label(name).kind)
        places.append([place[value] for value in columns[name]])
    for name, value in scalars.items():
        coordinates[name] = label_array([value], design.label(name).kind).reshape(())
    return coordinates, np.array(places).T


def _descriptions(design: Design, coordinates: Mapping[str, NDArray[Any]]) -> dict[str, Any]:
    scalars = [name for name, values in coordinates.items() if not values.ndim]
    linked = {"coordinates": " ".join([*scalars, *_FACTS])}
    labels = (design.label(name) for name in coordinates if name not in MEANINGS)
    found = MEANINGS | {x.name: {"long_name": x.summary or f"the label {x.name}"} for x in labels}
    return found | {
        name: found[name] | more
        for name, more in (("value", linked), ("se", linked), ("bound", _FLAGS))
    }


@collector_paused()
def labelled_table(
    store: Store,
    name: str,
    probs: Sequence[float] = PROBABILITIES,
    quantities: Sequence[str] = (),
    in_time: Callable[[], bool] = lambda: True,
) -> SparseTable | None:
    """The table of a design, if a cell has replications. `quantities` fixes that axis."""
    notes: list[str] = []
    library = Library([store], say=lambda _: None)
    try:
        equivalents = library.equivalents(name, {}, _spread_labels(store.catalogue(name), notes))
    except MissingCell:
        return None
    design, usual = library.revised(name), (*map(quantile_name, probs), "mean", "var")
    shown = [tuple(design.quantities(cell)) or usual for cell in equivalents]
    kinds = sorted(dict.fromkeys(shown), key=lambda names: names is not usual)
    axis = list(quantities or dict.fromkeys(itertools.chain(*kinds)))
    known = {names: np.flatnonzero(np.isin(names, axis)) for names in kinds}
    columns = {
        names: np.array([axis.index(names[i]) for i in known[names]], int) for names in kinds
    }
    shape = len(equivalents), len(axis)  # rows that stay unused take no memory
    value, se, counts = np.zeros(shape), np.zeros(shape), np.zeros((len(equivalents), 2))
    present, bound = np.zeros(shape, bool), np.zeros(shape, np.int8)
    cells, rows, row, damaged = list[Cell](), list[int](), 0, 0
    for (stored, spread), names in zip(equivalents.items(), shown, strict=True):
        if not in_time():
            raise OutOfTime
        try:
            found = _figures(library, design, stored, probs)
        except DamagedCell:
            found, damaged = None, damaged + 1
        if found:
            (summary, figures), at = found, (row, columns[names])
            value[at], se[at], bound[at] = figures[:, known[names]]
            present[at], counts[row] = True, (summary.replications, summary.failed)
            cells += spread
            rows += [row] * len(spread)
            row += 1
    if not cells:
        return None
    older = library.superseded(name)
    notes += [f"Samples of older revisions are left out: {older:,}."] * bool(older)
    notes += [f"Damaged cells are left out: {damaged:,}."] * bool(damaged)
    variables: dict[str, NDArray[Any]] = {"value": value, "se": se, "bound": bound}
    variables |= {"replications": counts[:, :1], "failed": counts[:, 1:]}
    coordinates, places = _layout(design, beside_bootstraps(design, cells))
    coordinates["quantity"] = label_array(axis, "text")
    attributes = {
        "title": f"Quantiles and moments of the design {name}, simulated by simlib",
        "design": name,
        "revision": spell_revision(library.revision_in_use(name)),
        "notes": "\n".join(notes),
    }
    described = _descriptions(design, coordinates)
    return SparseTable(
        coordinates, places, np.array(rows), present, variables, described, attributes
    )
