"""A user's series, and the complete sample chosen from them."""

import csv
import os
import re
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np

from simlib.econometrics.arrays import FloatArray
from simlib.errors import SimlibError, notify, unknown
from simlib.experiments.textfiles import read_text


@dataclass(frozen=True)
class Sample:
    """Complete observations in time order, as [time, column]."""

    names: tuple[str, ...]
    values: FloatArray
    beside_names: tuple[str, ...]
    beside: FloatArray
    periods: tuple[str, ...] | None

    def row(self, period: object) -> int:
        """The index into `values` of a period, or of an observation numbered from 1."""
        wanted = [int(n) for n in re.findall(r"\d+", str(period))]
        for row, text in enumerate(self.periods or ()):
            if [int(n) for n in re.findall(r"\d+", text)] == wanted:
                return row
        if len(wanted) == 1 and 1 <= wanted[0] <= len(self.values):
            return wanted[0] - 1
        raise SimlibError(f'"{period}" is not in the sample. Give one of its periods.')


@dataclass(frozen=True)
class Data:
    """All the series of a file or table."""

    names: tuple[str, ...]
    periods: tuple[str, ...] | None
    _values: FloatArray

    def _find(self, name: str) -> int:
        lower = [known.lower() for known in self.names]
        if name.lower() not in lower:
            raise unknown("column", name, self.names)
        return lower.index(name.lower())

    def select(self, columns: Sequence[str] | None, beside: Sequence[str] = ()) -> Sample:
        """The sample of `columns` (by default all others), and of the regressors `beside` them."""
        others = [self._find(name) for name in beside]
        own = [self._find(name) for name in columns or self.names]
        own = [i for i in own if columns or i not in others]
        complete = np.flatnonzero(np.isfinite(self._values[:, own + others]).all(axis=1))
        if not len(complete) or complete[-1] - complete[0] >= len(complete):
            raise SimlibError("the sample has a gap. Fill it in.")
        if len(complete) < len(self._values):
            notify("Incomplete rows at the ends are left out.")
        rows = slice(complete[0], complete[-1] + 1)
        return Sample(
            tuple(self.names[i] for i in own),
            self._values[rows, own],
            tuple(self.names[i] for i in others),
            self._values[rows, others],
            self.periods and self.periods[rows],
        )


def read_data(source: Any) -> Data:
    """The series in a CSV file, the example `denmark`, a DataFrame, a Series or an array."""
    if isinstance(source, str | os.PathLike):
        path = Path(source)
        if str(source) in ("denmark", "denmark.csv") and not path.is_file():
            path = Path(__file__).with_name("denmark.csv")
        lines = [line for line in read_text(path).splitlines() if not line.startswith("#")]
        header, *rows = csv.reader(lines)
        dated = int(header[0].lower() in ("period", "date"))
        values = np.array([[float(cell or "nan") for cell in row[dated:]] for row in rows])
        return Data(tuple(header[dated:]), tuple(row[0] for row in rows) if dated else None, values)
    if hasattr(source, "columns"):
        numeric = source.select_dtypes("number")
        labels = source.get("period", source.index)
        periods = None if labels.dtype.kind == "i" else tuple(map(str, labels))
        return Data(tuple(map(str, numeric.columns)), periods, numeric.to_numpy(dtype=float))
    values = np.asarray(source, dtype=float).reshape(len(source), -1)
    return Data(tuple(f"x{i + 1}" for i in range(values.shape[1])), None, values)
