"""The label `vector`: any known vector for `beta` and `beta-unrestricted` in `finite` and `local`.

The s stationary relations stay known. The vector is the one known combination beyond them, which is
by default the next unit vector (Bernstein and Nielsen 2019, Theorem 5).
"""

import math

import numpy as np

from simlib.econometrics.arrays import FloatArray
from simlib.errors import SimlibError
from simlib.experiments.cells import Cell
from simlib.experiments.labels import LARGEST_DIMENSION, Label, Value, spell
from simlib.experiments.ratios import ON_BETA
from simlib.text.written_numbers import tidy

_UNIT, _LOCAL = "unit", "local"


class _VectorLabel(Label):
    def _value(self, item: object) -> Value:
        if isinstance(item, str) and item in (_UNIT, _LOCAL):
            return item
        parts = item if isinstance(item, list | tuple) else str(item).split(":")
        try:
            entries = [tidy(float(part)) + 0.0 for part in parts]
        except (ValueError, TypeError):
            entries = []
        if not (1 < len(entries) <= LARGEST_DIMENSION and all(map(math.isfinite, entries))):
            raise SimlibError(
                f'vector="{item}" is no vector. Put colons between its entries, as in '
                f"vector=1:-0.5, or choose {_UNIT} or {_LOCAL}."
            )
        return ":".join(map(spell, entries))


VECTOR = _VectorLabel(
    "vector",
    "text",
    _UNIT,
    summary="the known vector that `beta` and `beta-unrestricted` test",
    details="It is the one known vector beyond the `s` stationary relations, so it needs `s = r - "
    "1`. Write its entries with colons between them, as in `1:-0.5`. `unit` is the next unit "
    "vector, and `local` is (`c`, `c2`), the true vector under the local alternative.",
)


def has_vector(cell: Cell) -> bool:
    """Whether the cell tests another vector than the default."""
    on_beta = cell.statistic in ON_BETA or cell.labels.get("null_model") == "beta"
    return on_beta and cell.labels.get(VECTOR.name, _UNIT) != _UNIT


def without_idle_vector(cell: Cell) -> Cell:
    """Other statistics test no vector."""
    return cell if has_vector(cell) else cell.but(vector=_UNIT)


def trend_weights(cell: Cell) -> FloatArray:
    """The vector's entries for the p - s series that are not stationary; the largest is 1."""
    if cell["vector"] == _LOCAL:
        given = [cell["c"], cell["c2"]] if cell["c2"] else [1.0]
    else:
        given = [float(part) for part in cell["vector"].split(":")][cell["s"] :]
    weights = np.pad(given, (0, cell["p"] - cell["s"] - len(given)))
    return weights / (weights[abs(weights).argmax()] or 1.0)


def why_no_such_vector(cell: Cell) -> str | None:
    """There must be one known combination that is not stationary."""
    if not has_vector(cell):
        return None
    if cell["r"] != cell["s"] + 1 or cell["r"] >= cell["p"]:
        return "vector is the one known vector beyond the s relations: choose s = r - 1 and r < p"
    if cell["vector"].count(":") >= cell["p"]:
        return "vector has more entries than there are series: raise p, or shorten it"
    if not trend_weights(cell).any():
        return "vector is zero beyond the s stationary series: give it another entry"
    return None


def tested_basis(cell: Cell) -> FloatArray:
    """The unit vectors of the s relations, the vector, and then enough others for a basis."""
    units, s = np.eye(cell["p"]), cell["s"]
    if not has_vector(cell):
        return units
    weights = np.pad(trend_weights(cell), (s, 0))
    return np.insert(np.delete(units, weights.argmax(), axis=1), s, weights, axis=1)
