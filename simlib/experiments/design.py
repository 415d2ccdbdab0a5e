"""A design: what runs, stores and queries see of some sources and statistics under one name."""

import math
from collections.abc import Callable, Hashable, Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import cache, partial
from types import MappingProxyType
from typing import Any, TypeAlias

from simlib.caching import cached_property
from simlib.econometrics.arrays import FloatArray
from simlib.errors import SimlibError, unknown
from simlib.experiments.bootstrap.labels import EXPLOSIVE_FIT
from simlib.experiments.bootstrap.pvalues import SLACK
from simlib.experiments.cell_space import CellSpace
from simlib.experiments.cells import Cell, ChiSquared, LimitCell, Streams
from simlib.experiments.declaring import Declared
from simlib.experiments.functions.adapters import FunctionProcess, as_statistics
from simlib.experiments.labels import spell, without
from simlib.experiments.limits.trends import Trends
from simlib.experiments.processes.parameters import ParametricProcess
from simlib.experiments.processes.process import Process
from simlib.experiments.processes.tables import TableProcess
from simlib.experiments.revisions import Revision, spell_revision
from simlib.experiments.source import in_batches
from simlib.experiments.statistic import Statistic

DesignCell: TypeAlias = tuple["Design", Cell]

_LANES = 8  # ranges of replications that start at multiples of this waste no work
FUNCTION = "function"  # in `definitions`


def _rebuilt(find: Callable[[str], "Design"], name: str, *additions: Any) -> "Design":
    return find(name).define(*additions)


@dataclass(eq=False, kw_only=True)
class Design(CellSpace):
    """A preset is an instance, and all of this follows from its sources and statistics.

    `definitions` says what each process in use is: the table of a campaign file, FUNCTION, or None
    for one that ships. `functions` are the user's own, by name.
    """

    summary: str = ""
    find: Callable[[str], "Design"]  # the presets, by name
    revision: str = "1"  # changes whenever the draws of any cell do
    definitions: Mapping[str, Any] = field(default_factory=dict)
    functions: Mapping[str, Declared] = field(default_factory=dict)

    shipped = True  # else it is a user's file

    def __reduce__(self) -> tuple[Any, ...]:
        return _rebuilt, (self.find, self.name, self.definitions, self.functions)

    def table_process(self, name: str, table: Mapping[str, Any]) -> TableProcess:
        """The process of a table."""
        return (ParametricProcess if "parameters" in table else TableProcess)(name, table)

    def define(
        self,
        definitions: Mapping[str, Any],
        functions: Mapping[str, Declared] = MappingProxyType({}),
    ) -> "Design":
        """The preset with a user's processes and statistics, which win over any that ship."""
        preset, named = self.find(self.name), "" not in self.sources
        if not functions and not (definitions and named):
            return preset
        sources, own = dict(preset.sources), dict[tuple[str, str], Statistic]()
        for name, table in definitions.items() if named else ():
            if isinstance(table, Mapping):
                sources[name] = self.table_process(name, table)
        for name, declared in functions.items():
            if declared.kind != "process":
                made = as_statistics(declared, functions.get(declared.limit or ""))
                own |= {(name, each.kind): each for each in made}
            elif named:
                sources[name] = FunctionProcess(declared)
        taken = {name for name, _ in own}
        registry = {key: each for key, each in preset.registry.items() if key[0] not in taken} | own
        definitions = dict(definitions) if named else {}
        return replace(
            preset,
            sources=sources,
            registry=registry,
            definitions=definitions,
            functions=dict(functions),
        )

    def own_functions(self, cell: Cell) -> list[Declared]:
        """The user's functions that make the cell's draws: a process, and then a statistic."""
        pairing = self.pairing(cell)
        found = (part.function for part in (pairing.source, pairing.statistic))
        return [each for each in found if each and each.revision]

    def narrowed(self, cells: Iterable[Cell]) -> "Design":
        """The design with only the functions of these cells and their limits, for a store."""
        if not self.functions:
            return self
        names = {name for cell in cells for name in (cell.statistic, cell.labels.get("process"))}
        names |= {each.limit for name, each in self.functions.items() if name in names}
        return self.define(
            self.definitions, {k: v for k, v in self.functions.items() if k in names}
        )

    def runs_own_code(self, cells: Iterable[Cell]) -> bool:
        """Whether a user's code takes part in simulating these cells."""
        return not self.shipped or any(map(self.own_functions, cells if self.functions else ()))

    @property
    def revisions(self) -> Revision:
        """That of the design, of each function, and of each one's bootstrap."""
        own = {name: each.revision for name, each in self.functions.items()}
        tests = (x for name in own for x in self._bootstrap_revision(name).items())
        return {"": self.revision, **own, **dict(tests)}

    def _bootstrap_revision(self, name: str) -> Revision:
        """A function's tail and limit change none of its values, but they do its p-values."""
        plain = self.registry.get((name, "sample")) if name in self.functions else None
        return {f"{name}-bootstrap": f"{plain.tail}-{plain.null_model}"} if plain else {}

    def last_change(self, cell: Cell, revision: str) -> str:
        """The last revision of the design up to this one that changed the cell's draws."""
        return revision

    def revision_of(self, cell: Cell) -> str:
        """The revision under which the cell is stored now."""
        if not self.functions:
            return self.last_change(cell, self.revision)
        own = {each.name: each.revision for each in self.own_functions(cell)}
        if self.pairing(cell).statistic.is_bootstrap:
            own |= self._bootstrap_revision(cell.statistic)
        return spell_revision({"": self.last_change(cell, self.revision), **own})

    def simulation(self, cell: Cell) -> Hashable:
        """Cells with equal keys are handed to `simulate` together, and share its work."""
        pairing = self.pairing(cell)
        source, block = pairing.source.simulation(cell), pairing.statistic.block(cell)
        return self.source_name(cell.labels), source, block

    def in_numpy(self, cells: Iterable[Cell]) -> bool:
        """Whether a statistic of these cells works on whole paths, and not on the compiled path."""
        return any(self.pairing(cell).statistic.needs_paths(cell) for cell in cells)

    def _fixed_block(self, cells: Sequence[Cell]) -> int:
        first, pairing = cells[0], self.pairing(cells[0])
        return pairing.statistic.block(first) or pairing.source.block(first, self.in_numpy(cells))

    def block(self, cells: Sequence[Cell]) -> int:
        """Ranges of replications that start at multiples of this waste no work."""
        return self._fixed_block(cells) or _LANES

    def simulate(self, cells: Sequence[Cell], seed: int, replications: range) -> list[FloatArray]:
        """Each cell's draws; one that is not finite counts as a failed replication.

        A draw depends on the seed, the cell and the replication's number alone.
        """
        size, batch_of = self.pairing(cells[0]).source.batches(cells, Streams(seed, self.name))
        rules = [partial(self.pairing(cell).statistic.draw, cell) for cell in cells]
        block = self._fixed_block(cells)

        def draw(numbers: range) -> Iterator[FloatArray]:
            batch = batch_of(numbers)
            return (rule(batch) for rule in rules)

        return in_batches(replications, block or size, draw, fixed=bool(block))

    def sample(self, cell: Cell, seed: int, replications: range) -> FloatArray | None:
        """The data behind the draws, [replication, time, series], if there are any."""
        source = self.pairing(cell).source
        if not isinstance(source, Process):
            return None
        return source.paths(cell, source.key(cell, Streams(seed, self.name)), replications)

    def tail(self, cell: Cell, chosen: str | None = None) -> str:
        """The tail in which the cell's statistic rejects: that chosen, or that declared."""
        statistic = self.pairing(cell).statistic
        if statistic.is_bootstrap and chosen not in (None, statistic.tail):
            raise SimlibError(
                f"a bootstrap tests in the tail that {cell.statistic} declares, and stores the "
                "p-value. Leave out tail, or choose bootstrap=none."
            )
        return chosen or statistic.tail

    def refuse_above_level(self, cell: Cell, value: float, what: str) -> None:
        """A bootstrap says nothing of the p-values above its `test_level`."""
        highest = self.pairing(cell).statistic.highest_level(cell)
        if value <= highest + SLACK:
            return
        if highest == 1:
            raise SimlibError(f"{self.describe(cell)} is a p-value, and {what} lies above 1.")
        raise SimlibError(
            f"{self.describe(cell)} stops drawing above test_level={spell(highest)}, and {what} "
            "lies above that. Ask for a rejection rate up to that level, or run it without "
            "test_level."
        )

    def refuse_early_stop(self, cell: Cell, what: str) -> None:
        """For a figure that needs the whole distribution."""
        self.refuse_above_level(cell, 1, f"what {what} needs")

    def explosive_fit(self, cell: Cell) -> Cell | None:
        """For a bootstrap, the cell that counts its explosive processes.

        A statistic that tests every rank in turn is given that of the true rank.
        """
        source, statistic = self.pairing(cell).source, self.pairing(cell).statistic
        if not statistic.is_bootstrap:
            return None
        names = {label.name for label in (*self.fixed, *source.labels)} - {"method"}
        names |= {"known"} if statistic.null_model == "some-known" else set()
        labels = {name: x for name, x in self.canonical(cell).labels.items() if name in names}
        labels |= {} if statistic.tail == "pvalue" else {"r": min(cell["s"], cell["p"] - 1)}
        found = self.cell(EXPLOSIVE_FIT, {**labels, "null_model": statistic.null_model})
        return None if self.why_invalid(found) else found

    def quantities(self, cell: Cell) -> Sequence[str]:
        """What to show in place of quantiles, such as `mean` of an indicator, or `share-2`."""
        return self.pairing(cell).statistic.quantities(cell)

    def remarks(self, cell: Cell) -> list[str]:
        """What a reader of the cell's figures should know."""
        pairing = self.pairing(cell)
        return pairing.source.remarks(cell) + pairing.statistic.remarks(cell, pairing.source)

    def total_failure(self, cell: Cell) -> str:
        """The sentence about a cell in which no replication has a value."""
        cause = "its moments are singular to rounding, as with an explosive root or a huge drift"
        if not self.shipped or self.pairing(cell).statistic.function:
            cause = f"{cell.statistic if self.shipped else 'simulate'} returned no finite value"
        elif abs(cell["rho"]) > 1 or cell["c"] > 0:
            name = "rho" if abs(cell["rho"]) > 1 else "c"
            label = f"{name}={spell(cell[name])}"
            cause = f"{label} makes the process so explosive that its moments run out of digits"
        return f"Every replication of {self.describe(cell)} failed: {cause}."

    def null_holds(self, cell: Cell) -> bool:
        """Whether the hypothesis that the cell's statistic tests is true in it."""
        pairing = self.pairing(cell)
        if pairing.statistic.null_holds:
            return pairing.statistic.null_holds(cell, pairing.source)
        return bool(pairing.source.true_rank(cell) <= cell["r"])

    def null_cell(self, cell: Cell) -> Cell:
        """Where a size-adjusted critical value comes from."""
        source, own = self.pairing(cell).source, self.pairing(cell).statistic.null_labels
        labels = own(cell, source) if own else source.null_labels(cell)
        found = self.changed(cell, {name: x for name, x in labels.items() if name in cell.labels})
        if self.null_holds(found):
            return found
        if source.null.get("process", "") not in ("", *self.sources):
            raise unknown("null process", source.null["process"], self.sources)
        return self.changed(found, source.null)

    def _resolved(self, cell: Cell, limit: LimitCell) -> DesignCell:
        source = self.pairing(cell).source
        own = isinstance(source, Trends) and not source.is_local
        name = limit.design or (self.name if own else "limit")
        design = self if name == self.name else self._relatives(name)
        gone = {"s", "rho", "c", "lag_rule", "seasons", *source.parameters}
        kept = without(cell.labels, gone.union(self.pairing(cell).ignored))
        return design, design.cell(limit.statistic, {**kept, "T": math.inf, **limit.labels})

    @cached_property
    def _relatives(self) -> Callable[[str], "Design"]:
        return cache(lambda name: self.find(name).define({}, self.functions))

    def usual_limit(self, cell: Cell) -> DesignCell | ChiSquared | None:
        """Where an asymptotic critical value comes from."""
        pairing = self.pairing(cell)
        found = pairing.statistic.limit(cell, pairing.source)
        return self._resolved(cell, found) if isinstance(found, LimitCell) else found

    def local_limit(self, cell: Cell) -> DesignCell | None:
        """Where a local-to-unity critical value for this null cell comes from."""
        pairing = self.pairing(cell)
        usual, local = (
            pairing.statistic.limit(cell, pairing.source),
            pairing.source.local_limit(cell),
        )
        if not local or not isinstance(usual, LimitCell):
            return None
        if usual.design or usual.labels.keys() - {"case"}:  # a rival test may rename its case
            return None
        labels = {**usual.labels, **local[1]}
        return self._resolved(cell, LimitCell(usual.statistic, labels, local[0]))
