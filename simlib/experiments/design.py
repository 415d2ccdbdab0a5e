"""The interface between a design and everything that runs, stores or queries it."""

import hashlib
import itertools
import json
import math
from collections.abc import Hashable, Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from functools import cached_property
from types import MappingProxyType
from typing import Any, TypeAlias

from simlib.econometrics.arrays import FloatArray
from simlib.errors import unknown
from simlib.experiments.labels import (
    PLAIN_LABELS,
    Label,
    Labels,
    Value,
    spell,
    spell_labels,
    without,
)
from simlib.text.written_numbers import tidy


@dataclass(frozen=True)
class Cell:
    """One distribution of a design: a statistic, and a value for each label."""

    statistic: str
    items: tuple[tuple[str, Value], ...]

    @classmethod
    def of(cls, statistic: str, labels: Labels) -> "Cell":
        """The cell with these labels, which are in the design's order."""
        return cls(statistic, tuple(labels.items()))

    @cached_property
    def labels(self) -> dict[str, Any]:
        """The labels by name."""
        return dict(self.items)

    def __getitem__(self, name: str) -> Any:
        return self.labels[name]

    def but(self, **changes: Value) -> "Cell":
        """This cell with some labels changed."""
        return Cell.of(self.statistic, self.labels | changes)


@dataclass(frozen=True)
class ChiSquared:
    """A limit that needs no simulation."""

    degrees: int


@dataclass(frozen=True)
class Declaration:
    """What one revision of a user's design declares: its labels, and its statistics' tails."""

    labels: Sequence[str] = ()
    tails: Mapping[str, str] = field(default_factory=dict)


DesignCell: TypeAlias = tuple["Design", Cell]


class Design:
    """Labels, statistics, and a rule that turns replication numbers into draws.

    A design knows nothing of chunks, workers or files. Importing one must not load Numba,
    since queries use it too: `simulate` imports its kernels.
    """

    name: str
    revision: str  # changes whenever the draws of any cell do
    labels: tuple[Label, ...]
    statistics: tuple[str, ...]
    default_statistics: tuple[str, ...]
    interchangeable: tuple[str, ...] = ()  # the labels that `canonical` may change
    later_labels: tuple[str, ...] = ()  # gained since the first release; shown only where used
    derived: tuple[str, ...] = ()  # the labels that `cell` fills in from the others
    null: Labels = MappingProxyType({})  # those of the null hypothesis, beyond the usual
    shipped = True  # else it is a user's own
    block = 8  # ranges of replications that start at multiples of this waste no work
    definitions: Mapping[str, Any] = MappingProxyType({})  # of named processes, as plain data
    declarations: Mapping[str, Declaration] = MappingProxyType({})  # by revision

    @property
    def declaration(self) -> Declaration:
        """That of this revision; it is empty for a design that ships, and in older stores."""
        return self.declarations.get(self.revision, Declaration())

    def define(self, definitions: Mapping[str, Any]) -> "Design":
        """This design with these named processes, if it has a use for any."""
        return self

    def revision_of(self, cell: Cell, revision: str) -> str:
        """A cell's own revision at that of its design: the last that changed its draws."""
        return revision

    def why_invalid(self, cell: Cell) -> str | None:
        """Why the cell cannot exist, and the cure; None if it can."""
        return None

    def canonical(self, cell: Cell) -> Cell:
        """The one cell that is simulated and stored for all that have this distribution."""
        return cell

    def tidied(self, cell: Cell) -> Cell:
        """A stored cell as it would be asked for now: older stores have labels such as 5.55e-17."""
        noisy = {n: tidy(v) for n, v in cell.items if isinstance(v, float) and tidy(v) != v}
        return self.canonical(cell.but(**noisy)) if noisy else cell

    def equivalents(self, cell: Cell, wanted: Mapping[str, Sequence[Value]]) -> Iterator[Cell]:
        """The cells that a stored one stands for, among those with the wanted label values.

        Only interchangeable labels are matched. No two differ in unwanted labels alone.
        """
        names = [name for name in self.interchangeable if name in wanted]
        for values in itertools.product(*(wanted[name] for name in names)):
            other = cell.but(**dict(zip(names, values, strict=True)))
            if other == cell or (self.canonical(other) == cell and not self.why_invalid(other)):
                yield other

    def simulation(self, cell: Cell) -> Hashable:
        """Cells with equal keys are handed to `simulate` together, and share its work."""
        return cell.items

    def simulate(self, cells: Sequence[Cell], seed: int, replications: range) -> list[FloatArray]:
        """Each cell's draws; one that is not finite counts as a failed replication.

        A draw depends on the seed, the cell and the replication's number alone.
        """
        raise NotImplementedError

    def sample(self, cell: Cell, seed: int, replications: range) -> FloatArray | None:
        """The data behind the draws, [replication, time, coordinate], if there are any."""
        return None

    def quantities(self, cell: Cell) -> Sequence[str]:
        """What to show in place of quantiles, such as `mean` of an indicator, or `share-2`."""
        return ()

    def tail(self, statistic: str, chosen: str | None = None) -> str:
        """The tail in which a statistic rejects: that chosen, that declared, or the upper."""
        return chosen or self.declaration.tails.get(statistic, "upper")

    def remarks(self, cell: Cell) -> list[str]:
        """What a reader of the cell's figures should know."""
        return []

    def assumptions(self, cell: Cell) -> list[str]:
        """What the cell's figures assume, and a bound over its `null_family` does not."""
        return []

    def failure_cause(self, cell: Cell) -> str:
        """Why replications of the cell fail, as far as its labels tell."""
        if not self.shipped:
            return "simulate returned no finite value"
        if abs(cell["rho"]) > 1 or cell["c"] > 0:
            name = "rho" if abs(cell["rho"]) > 1 else "c"
            label = f"{name}={spell(cell[name])}"
            return f"{label} makes the process so explosive that its moments run out of digits"
        return "its moments are singular to rounding, as with an explosive root or a huge drift"

    def total_failure(self, cell: Cell) -> str:
        """The sentence about a cell in which no replication has a value."""
        return f"Every replication of {self.describe(cell)} failed: {self.failure_cause(cell)}."

    def changed(self, cell: Cell, labels: Labels) -> Cell:
        """The cell with these labels in place of its own."""
        return cell.but(**labels)

    def null_cell(self, cell: Cell) -> Cell:
        """Where a size-adjusted critical value comes from."""
        local = {name: 0.0 for name in ("c", "c2") if isinstance(cell.labels.get(name), float)}
        return cell.but(**{**local, "s": min(cell["s"], cell["r"]), **self.null})

    def null_family(self, cell: Cell) -> list[Cell]:
        """The cells that the null hypothesis leaves open, over which a bound is taken."""
        ranks = (cell.but(s=s) for s in range(cell["r"] + 1))
        return [each for each in ranks if not self.why_invalid(each)]

    def true_rank(self, cell: Cell) -> float:
        """The null hypothesis holds if this is at most `r`."""
        return int(cell["r"]) if self.null_cell(cell) == cell else math.inf

    def usual_limit(self, cell: Cell) -> "DesignCell | ChiSquared | None":
        """Where an asymptotic critical value comes from."""
        from simlib.experiments.designs import find_design

        limit = find_design("limit")
        if cell.statistic not in limit.statistics:
            return None
        names = cell.labels if self.shipped else ("p", "r", "case")
        kept = {name: cell[name] for name in names if name not in ("s", "T", "rho", "c")}
        return limit, limit.cell(cell.statistic, kept)

    def local_limit(self, cell: Cell) -> "DesignCell | None":
        """Where a local-to-unity critical value for this null cell comes from."""
        return None

    def fitted_lags(self, cell: Cell) -> int:
        """The k of the fitted model."""
        return int(cell.labels.get("lags", 1))

    @cached_property
    def later_defaults(self) -> dict[str, Any]:
        """The `later_labels`, at the values that the cells from before them have."""
        return {name: self.label(name).default for name in self.later_labels}

    def dormant_labels(self, cells: Iterable[Labels]) -> set[str]:
        """The `later_labels` that none of these cells uses, and that results leave out."""
        dormant = dict(self.later_defaults)
        for labels in cells if dormant else ():
            dormant = {name: v for name, v in dormant.items() if labels.get(name, v) == v}
        return set(dormant)

    def unused_labels(self, cells: Iterable[Labels]) -> set[str]:
        """The standard labels that these cells have for form's sake, and that nothing prints."""
        if self.shipped:
            return set()
        unused = [x for x in PLAIN_LABELS if x.name not in self.declaration.labels]
        for labels in cells:
            whole = {"r": 0, **labels}
            unused = [x for x in unused if labels.get(x.name) in (None, x.default_among(whole))]
        return {label.name for label in unused}

    def hidden_labels(self, cells: Sequence[Labels], *, printed: bool) -> set[str]:
        """Those that a listing of these cells leaves out, for a reader or for a program."""
        return self.dormant_labels(cells) | (self.unused_labels(cells) if printed else set())

    def required_labels(self) -> list[str]:
        """Those that a grid must give."""
        free = (label for label in self.labels if label.default is None and not label.follows)
        return [label.name for label in free if label.name not in self.derived]

    def label(self, name: str) -> Label:
        """The label of this name; `statistic` reads like one."""
        if name == "statistic":
            return Label(name, "text", choices=self.statistics)
        for label in self.labels:
            if label.name == name:
                return label
        raise unknown("label", name, [*(label.name for label in self.labels), "statistic"])

    def cell(self, statistic: str, given: Labels) -> Cell:
        """The cell with the given labels, and the others at their defaults."""
        labels: dict[str, Any] = {}
        for label in self.labels:
            labels[label.name] = given.get(label.name, label.default_among(labels))
        return Cell.of(statistic, labels)

    def identity(self, cell: Cell) -> dict[str, Value]:
        """The labels that are not at their default, so that a design can gain labels.

        A user may change a default, so there all labels count.
        """
        return {
            label.name: cell[label.name]
            for label in self.labels
            if not self.shipped or cell[label.name] != label.default_among(cell.labels)
        }

    def naming(self, cell: Cell) -> dict[str, Value]:
        """The statistic, and the labels that a user has to give to name the cell."""
        named = without(self.identity(cell), self.unused_labels([cell.labels]))
        return {"statistic": cell.statistic, **{k: v for k, v in named.items() if v is not None}}

    def describe(self, cell: Cell) -> str:
        """Such as `limit statistic=trace p=2`, which is also how a command names the cell."""
        return f"{self.name} {spell_labels(self.naming(cell), ' ')}"


def stream_key(seed: int, name: str, **labels: Value) -> int:
    """The generator's key, a signed 64-bit integer. Cells that agree in these share innovations."""
    text = json.dumps([seed, name, {k: spell(v) for k, v in labels.items()}], sort_keys=True)
    return int.from_bytes(hashlib.sha256(text.encode()).digest()[:8], "little", signed=True)
