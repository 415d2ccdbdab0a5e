"""The tidy result of a query: one row a figure."""

import math
import re
from collections.abc import Collection, Mapping, Sequence
from dataclasses import dataclass, field, replace
from typing import Any

from simlib.caching import cached_property
from simlib.experiments.bootstrap.labels import names_bootstrap
from simlib.experiments.cells import Cell
from simlib.experiments.design import Design
from simlib.experiments.labels import STANDARD_NAMES, Value, without
from simlib.experiments.tails import TAILS
from simlib.grouping import grouped
from simlib.queries.estimates import Estimate
from simlib.store.summary import Summary

TAIL = "test_tail"  # the extra of a p-value or a rejection rate
ENDS = ("at_least", "at_most")


@dataclass(frozen=True)
class Row:
    """A figure. The labels include `statistic`; `extras` are further facts about this figure."""

    labels: Mapping[str, Value]
    quantity: str
    estimate: Estimate
    replications: int
    failed: int
    extras: Mapping[str, Any] = field(default_factory=dict)
    indicator: bool = False  # whether the cell has no value but 0 and 1

    @classmethod
    def of(
        cls, cell: Cell, summary: Summary, quantity: str, estimate: Estimate, **more: Value
    ) -> "Row":
        """A figure about a cell, with `more` labels."""
        labels = {**cell.labels, "statistic": cell.statistic, **more}
        counts = summary.replications, summary.failed
        return cls(labels, quantity, estimate, *counts, indicator=summary.is_indicator)

    def moved(self, cell: Cell, equivalent: Cell) -> "Row":
        """This figure about a cell, under the labels in which an equivalent one differs."""
        if equivalent is cell:
            return self
        changed = dict(equivalent.labels.items() - cell.labels.items())
        return replace(self, labels={**self.labels, **changed})

    def __getitem__(self, name: str) -> Value:
        return self.quantity if name == "quantity" else self.labels[name]


def _quantity_order(name: Value) -> float:
    """Quantiles ascending, then the rest as they came."""
    match = re.fullmatch(r"(?:gamma-)?q([\d.e-]+)", str(name))
    return float(match[1]) if match else 100.0


def _is_share(name: Value) -> bool:
    return str(name).startswith("share-")


@dataclass(frozen=True)
class Table:
    """Figures about the cells of one design."""

    design: str
    rows: Sequence[Row]
    title: str = ""
    idle: frozenset[str] = frozenset()  # labels that are at their default throughout
    orders: Mapping[str, Sequence[Value]] = field(default_factory=dict)  # of named values
    notes: Sequence[str] = ()
    unused: frozenset[str] = frozenset()  # labels that mean nothing in this design
    indicators: frozenset[str] = frozenset()  # a user's statistics that are 0 or 1 throughout

    @classmethod
    def of(
        cls, design: Design, rows: Sequence[Row], title: str = "", named: Collection[str] = ()
    ) -> "Table":
        """The table of these rows, in the order of their labels; a query has `named` some."""
        cells = list({Cell(str(row["statistic"]), dict(row.labels)) for row in rows})
        keyed = {name for cell in cells for name in design.pairing(cell).keyed}
        if hidden := design.dormant_labels(cells) - set(named):
            rows = [replace(row, labels=without(row.labels, hidden)) for row in rows]
        idle = frozenset(
            label.name
            for label in design.labels
            if label.default is not None
            and design.shipped
            and label.name not in keyed
            and all(row.labels.get(label.name) == label.default for row in rows)
        )
        orders = {label.name: label.choices for label in design.labels if label.choices}
        table = cls(design.name, rows, title, idle, {"statistic": design.statistics, **orders})
        place = {name: {v: i for i, v in enumerate(table.axis(name))} for name in table.names}
        ordered = sorted(rows, key=lambda row: [place[name][row[name]] for name in place])
        unused = frozenset(design.unused_labels(cells))
        others = {str(row["statistic"]) for row in rows if not row.indicator}
        rates = {str(row["statistic"]) for row in rows if row.failed < row.replications} - others
        indicators = frozenset(rates & set(design.functions) if design.shipped else rates)
        return replace(table, rows=ordered, unused=unused, indicators=indicators)

    def dimensions(self, named: Collection[str] = ()) -> tuple[list[str], dict[str, Value]]:
        """Those of the table as an array, and the labels that are scalars instead.

        A design's further label is a scalar if it is at its default throughout and not `named`, so
        that a design can gain labels without changing the shape of a result.
        """
        labels = self.rows[0].labels
        scalars = {n: labels[n] for n in labels if n in self.idle - {*STANDARD_NAMES, *named}}
        return ["statistic", *without(labels, {*scalars, "statistic"}), "quantity"], scalars

    def caption_labels(self, row: Row, shown: Collection[str]) -> dict[str, Value]:
        """A row's labels for a caption, less those that are `shown` elsewhere or say nothing."""
        hidden = {*shown, *self.unused, *(self.idle - {"p", "r", "case", "T"})}
        return {name: row[name] for name in self.names if name not in hidden}

    def further_columns(self) -> list[dict[str, Any]]:
        """For each row: its extras, and if any figure is a range, the ends of its own.

        A user's label wins over a column of the same name.
        """
        found = [dict(row.extras) for row in self.rows]
        if any(row.estimate.span for row in self.rows):
            for row, columns in zip(self.rows, found, strict=True):
                columns |= zip(ENDS, row.estimate.span or (math.nan, math.nan), strict=True)
        taken = set(self.names)
        return [{k: v for k, v in columns.items() if k not in taken} for columns in found]

    @staticmethod
    def tail_notes(rows: Sequence[Row]) -> list[str]:
        """Which tail the tests in these rows use. A bootstrap has a note of its own."""
        tails = {
            row["statistic"]: row.extras[TAIL]
            for row in rows
            if TAIL in row.extras
            and not (row.extras[TAIL] == "pvalue" and names_bootstrap(row.labels))
        }
        if len(set(tails.values())) == 1:
            return [f"The test uses {TAILS[tails.popitem()[1]]}."]
        users = grouped(map(str, tails), tails.__getitem__)
        return [
            f"{', '.join(names)} use{'s' * (len(names) == 1)} {TAILS[tail]}."
            for tail, names in users.items()
        ]

    @property
    def names(self) -> list[str]:
        """The labels, in the order in which rows are sorted."""
        names = list(self.rows[0].labels) if self.rows else []
        return sorted(names, key=lambda name: {"statistic": 0, "case": 1}.get(name, 2))

    @cached_property
    def texts(self) -> set[str]:
        """The names in it that a user may have chosen."""
        values = {value for row in self.rows for value in row.labels.values()}
        return {self.design, self.title, *(value for value in values if isinstance(value, str))}

    def axis(self, name: str) -> list[Value]:
        """The values of a label: numbers ascending, names as the design or the query lists them."""
        values = list(dict.fromkeys(row[name] for row in self.rows))
        if not any(isinstance(value, str) for value in values):
            return sorted(values)
        if name == "quantity":
            shares = iter(
                sorted((x for x in values if _is_share(x)), key=lambda x: (len(str(x)), x))
            )
            return sorted(
                (next(shares) if _is_share(x) else x for x in values), key=_quantity_order
            )
        order = list(self.orders.get(name, ()))
        return sorted(
            values, key=lambda value: order.index(value) if value in order else len(order)
        )
