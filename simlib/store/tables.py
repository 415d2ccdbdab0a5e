"""The tidy result of a query: one row a figure."""

import re
from collections.abc import Collection, Mapping, Sequence
from dataclasses import dataclass, field, replace
from typing import Any

from simlib.experiments.design import Cell, Design
from simlib.experiments.labels import STANDARD_NAMES, Value, without
from simlib.store.estimates import Estimate
from simlib.store.summary import Summary


@dataclass(frozen=True)
class Row:
    """A figure. The labels include `statistic`; `extras` are further facts about this figure."""

    labels: Mapping[str, Value]
    quantity: str
    estimate: Estimate
    replications: int
    failed: int
    extras: Mapping[str, Any] = field(default_factory=dict)

    @classmethod
    def of(
        cls, cell: Cell, summary: Summary, quantity: str, estimate: Estimate, **more: Value
    ) -> "Row":
        """A figure about a cell, with `more` labels."""
        labels = {**cell.labels, "statistic": cell.statistic, **more}
        return cls(labels, quantity, estimate, summary.replications, summary.failed)

    def __getitem__(self, name: str) -> Value:
        return self.quantity if name == "quantity" else self.labels[name]


def _quantity_order(name: Value) -> float:
    """Quantiles ascending, then the rest as they came."""
    match = re.fullmatch(r"(?:gamma-)?q([\d.e-]+)", str(name))
    return float(match[1]) if match else 100.0


@dataclass(frozen=True)
class Table:
    """Figures about the cells of one design."""

    design: str
    rows: Sequence[Row]
    title: str = ""
    idle: frozenset[str] = frozenset()  # labels that are at their default throughout
    orders: Mapping[str, Sequence[Value]] = field(default_factory=dict)  # of named values
    notes: Sequence[str] = ()

    @classmethod
    def of(
        cls, design: Design, rows: Sequence[Row], title: str = "", named: Collection[str] = ()
    ) -> "Table":
        """The table of these rows, in the order of their labels; a query has `named` some."""
        if hidden := design.dormant_labels(row.labels for row in rows) - set(named):
            rows = [replace(row, labels=without(row.labels, hidden)) for row in rows]
        idle = frozenset(
            label.name
            for label in design.labels
            if label.default is not None
            and (design.shipped or label.name in STANDARD_NAMES)
            and all(row.labels.get(label.name) == label.default for row in rows)
        )
        orders = {label.name: label.choices for label in design.labels if label.choices}
        table = cls(design.name, rows, title, idle, {"statistic": design.statistics, **orders})
        place = {name: {v: i for i, v in enumerate(table.axis(name))} for name in table.names}
        ordered = sorted(rows, key=lambda row: [place[name][row[name]] for name in place])
        return cls(design.name, ordered, title, idle, table.orders)

    @property
    def names(self) -> list[str]:
        """The labels, in the order in which rows are sorted."""
        names = list(self.rows[0].labels) if self.rows else []
        return sorted(names, key=lambda name: {"statistic": 0, "case": 1}.get(name, 2))

    def axis(self, name: str) -> list[Value]:
        """The values of a label: numbers ascending, names as the design or the query lists them."""
        values = list(dict.fromkeys(row[name] for row in self.rows))
        if not any(isinstance(value, str) for value in values):
            return sorted(values)
        if name == "quantity":
            return sorted(values, key=_quantity_order)
        order = list(self.orders.get(name, ()))
        return sorted(
            values, key=lambda value: order.index(value) if value in order else len(order)
        )
