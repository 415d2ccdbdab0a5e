"""Choosing a complete sample from a user's series."""

from collections import Counter
from collections.abc import Sequence

import numpy as np

from simlib.data.preparation import Preparation
from simlib.data.sample.collinearity import dependent_column, rounding_step
from simlib.data.sample.joining import clip, join
from simlib.data.sample.lookup import Catalogue, Series
from simlib.data.sample.ordered import OrderedTable
from simlib.data.sample.rows import Stretch
from simlib.data.sample.sample import Sample
from simlib.data.table import Rows
from simlib.econometrics.arrays import FloatArray
from simlib.errors import SimlibError, notify


def _column(series: Series, rows: Rows, log: bool) -> tuple[FloatArray, float]:
    """The values, and the step to which they were rounded."""
    source, numbers = series.source, series.source.numbers[series.column]
    for notice in numbers.notices:
        notify(f'{source.table.source}, column "{series.name}": {notice}')
    values = numbers.values[rows]
    if not log:
        return values, rounding_step(values)
    for row in rows[values <= 0][:1]:
        raise SimlibError(
            f"{source.place(row, series.column)}: {numbers.values[row]:g} has no logarithm. "
            "Name only positive series, as --log A,B."
        )
    return np.log(values), rounding_step(values) * float(np.mean(1 / values))


def _check_rank(sample: Sample, stretch: Stretch, source: str) -> None:
    table, rows, (count, width) = stretch.source.table, stretch.rows, sample.values.shape
    span = f"{table.unit}s {table.lines[rows[0]]} to {table.lines[rows[-1]]}"
    if source != table.source or table.origins:
        span = " to ".join(map(stretch.source.label, rows[[0, -1]]))
    if count < width + 2:
        raise SimlibError(
            f"{source}: too few observations for {width} series, {count} in {span}. "
            "Give more rows or fewer columns, with one row a period."
        )
    totals = sample.values[:-1].sum(axis=0)
    summed = count > 9 and totals.all() and np.allclose(sample.values[-1], totals, 1e-7, 0)
    if summed and not stretch.source.line:
        raise SimlibError(f"{table.place(rows[-1])} is the sum of the rows above. Delete it.")
    if found := dependent_column(sample.values, np.array(sample.rounding[:width])):
        others = ", ".join(f'"{sample.names[i]}"' for i in found[1])
        fault = f"collinear with {others}" if others else "constant"
        raise SimlibError(
            f'{source}: column "{sample.names[found[0]]}" is {fault} in {span}. Leave it out.'
        )


class Data:
    """All the series of some tables, and what a user has `asked` to be done with them."""

    def __init__(self, sources: Sequence[OrderedTable], asked: Preparation) -> None:
        self._sources, self._asked, self._catalogue = sources, asked, Catalogue(sources)
        self.names = self._catalogue.names

    def resolve(self, words: Sequence[object]) -> list[str]:
        """The names of the series that these stand for, which may be names split at commas."""
        return [series.name for series in self._catalogue.find(words)]

    def _usual(self, beside: Sequence[Series]) -> list[Series]:
        usual = {
            (source, column)
            for source in self._sources
            for column in source.usual_series([s.column for s in beside if s.source is source])
        }
        return self._catalogue.at(usual)

    def _logged(self, chosen: Sequence[Series], variables: int) -> Sequence[Series]:
        log = self._asked.log
        if log is True or (log == ["all"] and "all" not in map(str.lower, self.names)):
            return chosen[:variables]
        named = set(self._catalogue.find(log or ()))
        if not (logged := [each for each in chosen if each in named]) and log:
            raise SimlibError(f"--log names no series of the model: {', '.join(log)}. Check it.")
        return logged

    def _stretches(self, own: Sequence[Series], chosen: Sequence[Series]) -> list[Stretch]:
        """The rows of each table that has a chosen series."""

        def columns(series: Sequence[Series], source: OrderedTable) -> list[int]:
            return [each.column for each in series if each.source is source]

        stretches = []
        for source in self._sources:
            if columns(chosen, source):
                stretches.append(Stretch(source, columns(chosen, source), self._asked))
            else:
                notify(f"{source.table.source} is not used, since none of its columns is chosen.")
        if stretches[1:]:
            clip(stretches)
        for stretch in stretches:
            stretch.settle(columns(own, stretch.source) or stretch.columns)
        return stretches

    def select(
        self, columns: Sequence[str] | None, beside: Sequence[str] = (), exogenous: int = 0
    ) -> Sample:
        """The sample of `columns`, by default all other series, and of regressors `beside` them.

        The first `exogenous` regressors are variables, and the others dummies.
        """
        others, asked = self._catalogue.find(beside), self._asked
        own = self._usual(others) if columns is None else self._catalogue.find(columns)
        if not own:
            raise SimlibError(f"no column is chosen. Choose from: {', '.join(self.names)}.")
        chosen = own + others
        for series in (each for each, count in Counter(chosen).items() if count > 1):
            raise SimlibError(f'column "{series.name}" is chosen twice. Name it once.')
        logged = self._logged(chosen, len(own) + exogenous)
        first, *_ = stretches = self._stretches(own, chosen)
        done = join(stretches, asked.close_gaps) if stretches[1:] else []
        done = [*(line for stretch in stretches for line in stretch.done), *done]
        span = " to ".join(first.source.label(row) for row in first.rows[[0, -1]])
        if asked.start or asked.end:
            done.append(f"Kept the rows from {span}, the initial values among them.")
        if logged:
            done.append(f"Took natural logarithms of {', '.join(each.name for each in logged)}.")
        rows = {stretch.source: stretch.rows for stretch in stretches}
        values, rounding = zip(
            *(_column(s, rows[s.source], s in logged) for s in chosen), strict=True
        )
        table = np.column_stack(values)
        sample = Sample(
            tuple(each.name for each in own),
            table[:, : len(own)].copy(),
            tuple(each.name for each in others),
            table[:, len(own) :].copy(),
            rounding,
            tuple(done),
            any(stretch.has_gaps for stretch in stretches),
            first.source.line and first.source.line.only(first.rows),
        )
        _check_rank(sample, first, ", ".join(each.source.table.source for each in stretches))
        for stretch in (each for each in stretches if len(each.ends)):
            notify(
                f"{stretch.source.table.source}: left out {len(stretch.ends)} incomplete row(s) at "
                f"the ends. The sample is {span}.{stretch.words(stretch.ends)}"
            )
        return sample
