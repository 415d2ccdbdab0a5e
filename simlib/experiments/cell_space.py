"""The cells of a design: its labels, their defaults, and which cells are one distribution."""

from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from functools import cache
from typing import Any

import numpy as np

from simlib.caching import cached_property
from simlib.errors import SimlibError, unknown
from simlib.experiments.bootstrap.labels import BOOTSTRAP, OPTIONS, names_bootstrap
from simlib.experiments.bootstrap.nesting import bootstrapped
from simlib.experiments.cells import Cell
from simlib.experiments.fitting import in_fitted_model
from simlib.experiments.labels import (
    STANDARD_NAMES,
    Label,
    Labels,
    SharedLabel,
    Value,
    combinations,
    spell_labels,
    without,
)
from simlib.experiments.processes.process import Process, why_not_held
from simlib.experiments.source import Source
from simlib.experiments.statistic import Statistic, with_relations
from simlib.grouping import grouped
from simlib.text.written_numbers import tidy

_RANKS = frozenset("prs")
_ELSEWHERE = {
    "sample": "needs a sample, and has no limit of the common trends: choose finite or vecm",
    "limit": "is a functional of the common trends: choose the design limit or local",
    "matrix": "is about a matrix of normals: choose the design wishart",
}


class _NoProcess(Process):
    def __init__(self, known: Iterable[str]) -> None:
        self._known = ", ".join(known)

    def why_invalid(self, cell: Cell) -> str:
        cure = f"add a table [process.NAME] of it, or choose from {self._known}"
        return f'there is no process "{cell["process"]}": {cure}'


@dataclass(frozen=True)
class _Pairing:
    """A source and a statistic, and what they make of the labels."""

    source: Source
    statistic: Statistic
    defaults: dict[str, Any]  # None where a label follows another, or must be given
    ignored: dict[str, Any]  # the options of other sources and statistics, at their defaults
    keyed: frozenset[str]  # those of a bootstrap, or of a user's function or table: always named
    free: frozenset[str]  # those that `canonical` may change


@dataclass(eq=False)
class CellSpace:
    """Sources, statistics, and the labels that they bring.

    Every cell has the `fixed` labels. The options of each statistic, and the labels of each named
    process, are labels of all cells too; the cells that do not use one ignore it. Results show the
    standard labels and those in `shown` always, and the others where they are used.
    """

    name: str
    fixed: tuple[Label, ...]
    sources: Mapping[str, Source]  # by the label `process`, if there is one
    registry: Mapping[tuple[str, str], Statistic]  # by name and kind
    default_statistics: tuple[str, ...]
    leading: tuple[str, ...] = ()  # the statistics that tables list first
    shown: tuple[str, ...] = ()

    bootstrap_samples = 399  # by default

    @cached_property
    def statistics(self) -> tuple[str, ...]:
        """The names of all; `why_invalid` says which a cell cannot have."""
        names = (name for name, _ in self.registry)
        return tuple(dict.fromkeys([*self.leading, *self.default_statistics, *names]))

    @cached_property
    def parts(self) -> list[Source | Statistic]:
        """The sources, and the statistics that can read them; a user's own come first."""
        kinds = {source.kind for source in self.sources.values()}
        statistics = (each for each in self.registry.values() if each.kind in kinds)
        return sorted([*self.sources.values(), *statistics], key=lambda x: x.function is None)

    @cached_property
    def _has_samples(self) -> bool:
        return any(isinstance(source, Process) for source in self.sources.values())

    @cached_property
    def _labels(self) -> dict[str, Label]:
        found = {label.name: label for label in self.fixed}
        options = [label for part in self.parts for label in part.labels if label.name not in found]
        options += [BOOTSTRAP] * self._has_samples
        for name, (first, *others) in grouped(options, lambda label: label.name).items():
            shared = {replace(x, default=None) for x in (first, *others)}
            found[name] = (
                first
                if len(shared) == 1
                else SharedLabel(name, first.kind, first.default, meanings=(first, *others))
            )
        if len({name.lower() for name in found}) < len(found):
            twins = max(grouped(found, str.lower).values(), key=len)
            raise SimlibError(
                f"the labels {' and '.join(twins)} differ in letter case alone. Rename one."
            )
        return {name: found[name] for name in (*STANDARD_NAMES, *self.shown, *found)}

    @cached_property
    def labels(self) -> tuple[Label, ...]:
        """All of them, in the order of a cell's."""
        return tuple(self._labels.values())

    @cached_property
    def _names(self) -> tuple[str, ...]:
        return tuple(self._labels)

    @cached_property
    def _fractional(self) -> list[str]:
        """The labels whose values need not be whole or text."""
        return [x.name for x in self.labels if x.kind == "real" or isinstance(x, SharedLabel)]

    def label(self, name: str) -> Label:
        """The label of this name; `statistic` reads like one."""
        if name == "statistic":
            return Label(name, "text", choices=self.statistics)
        if name not in self._labels:
            raise unknown("label", name, [*self._labels, "statistic"])
        return self._labels[name]

    @cached_property
    def later_defaults(self) -> dict[str, Any]:
        """The labels that results show only where they are used, and their defaults."""
        always = (*STANDARD_NAMES, *self.shown)
        return {label.name: label.default for label in self.labels if label.name not in always}

    @cached_property
    def options(self) -> set[str]:
        """The labels that only some statistics or processes use."""
        return set(self._labels) - {label.name for label in self.fixed}

    @cached_property
    def interchangeable(self) -> tuple[str, ...]:
        """The labels that `canonical` may change."""
        changed = self.options.union(*(part.interchangeable for part in self.parts))
        return tuple(name for name in self._labels if name in changed)

    @cached_property
    def derived(self) -> set[str]:
        """The labels that a source sets."""
        return {name for source in self.sources.values() for name in source.defaults()}

    def required_labels(self) -> list[str]:
        """Those that a grid must give."""
        return [name for name in self._without_default if name not in self.derived]

    @cached_property
    def _without_default(self) -> dict[str, None]:
        return {x.name: None for x in self.labels if x.default is None and not x.follows}

    def source_name(self, labels: Labels) -> str:
        """The key in `sources` for a cell with these labels."""
        return "" if "" in self.sources else str(labels.get("process"))

    def _pair(self, name: str, source_name: str, bootstrap: bool) -> _Pairing:
        source = self.sources.get(source_name) or _NoProcess(self.sources)
        statistic = self.registry.get((name, source.kind)) or self._absent(name)
        names = (label.name for label in (*statistic.labels, *source.labels))
        if self._has_samples and BOOTSTRAP.name not in names:  # a user's own label wins
            plain = replace(statistic, labels=(*statistic.labels, BOOTSTRAP))
            statistic = (
                bootstrapped(statistic, source, self.bootstrap_samples) if bootstrap else plain
            )
        statistic = in_fitted_model(statistic) if isinstance(source, Process) else statistic
        options = self.options
        own = {x.name: x.default for x in (*statistic.labels, *source.labels) if x.name in options}
        functions = (part.function for part in (source, statistic) if part.function)
        keyed = options & {name for each in functions if each.revision for name in each.takes}
        keyed |= {
            *source.parameters,
            *(name for name in OPTIONS if statistic.is_bootstrap and name in own),
        }
        defaults = (
            {label.name: label.default for label in self.labels} | own | {**source.defaults()}
        )
        ignored = {name: defaults[name] for name in options - {*own, *keyed}}
        free = {*ignored, *source.interchangeable, *statistic.interchangeable}
        return _Pairing(source, statistic, defaults, ignored, frozenset(keyed), frozenset(free))

    def _absent(self, name: str) -> Statistic:
        """A statistic that this kind of source does not have, with the reason."""
        kind = next((kind for key, kind in self.registry if key == name), "")
        reason = f"{name} {_ELSEWHERE.get(kind, 'is not known here')}"
        return Statistic(name, "", lambda *_: np.empty(0), why_invalid=lambda *_: reason)

    @cached_property
    def _pairings(self) -> Callable[[str, str, bool], _Pairing]:
        return cache(self._pair)

    def pairing(self, cell: Cell) -> _Pairing:
        """The cell's source and statistic."""
        return self._pairings(
            cell.statistic, self.source_name(cell.labels), names_bootstrap(cell.labels)
        )

    def cell(self, statistic: str, given: Labels) -> Cell:
        """The cell with the given labels, and the others at their defaults."""
        pairing = self._pairings(statistic, self.source_name(given), names_bootstrap(given))
        labels = pairing.defaults | {name: x for name, x in given.items() if name in self._labels}
        if pairing.source.parameters and "s" not in given:
            labels |= pairing.source.implied(labels)
        if pairing.statistic.on_vectors and "r" not in given:
            labels["r"] = labels["s"] or 1
        if labels["s"] is None:
            labels["s"] = labels["r"]
        return Cell(statistic, labels)

    def changed(self, cell: Cell, labels: Labels) -> Cell:
        """The cell with these labels.

        Another process brings its own p, s and labels. A parameter of both keeps its value, unless
        that would change the other's rank.
        """
        pairing = self.pairing(cell)
        if "" in self.sources or labels.get("process") in (None, cell["process"]):
            found = cell.but(**labels)
            return found.but(**without(pairing.source.implied(found.labels), labels))
        gone = {"p", "s", *pairing.ignored, *(label.name for label in pairing.source.labels)}
        found = self.cell(cell.statistic, {**without(cell.labels, gone), **labels})
        other = self.pairing(found).source
        for name in (x for x in other.parameters if x in pairing.source.parameters):
            kept = found.but(**{name: labels.get(name, cell[name])})
            found = kept if kept.has(other.implied(kept.labels)) else found
        return found

    def why_invalid(self, cell: Cell) -> str | None:
        """Why the cell cannot exist, and after a colon the cure; None if it can."""
        pairing = self.pairing(cell)
        source, statistic = pairing.source, pairing.statistic
        for label in (*statistic.labels, *source.labels):
            try:
                if isinstance(self._labels[label.name], SharedLabel):
                    label.values([cell[label.name]])
            except SimlibError as error:
                return f"{cell.statistic} or its process has no such {label.name}: {error}".rstrip(
                    "."
                )
        if source.kind != "sample":
            return statistic.why_invalid(cell, source) or source.why_invalid(cell)
        reason = source.why_invalid(cell) or statistic.why_invalid(cell, source)
        return reason or (why_not_held(cell) if statistic.needs_paths(cell) else None)

    def canonical(self, cell: Cell) -> Cell:
        """The one cell that is simulated and stored for all that have this distribution."""
        pairing = self.pairing(cell)
        found = pairing.source.canonical(pairing.statistic.canonical(cell.but(**pairing.ignored)))
        function = pairing.statistic.function  # it may take a label that the draws of J ignore
        return found.but(**function.arguments(cell)) if function else found

    def adopted(self, cell: Cell) -> Cell:
        """A cell from another revision of this design, or with other functions, as one of this."""
        same = tuple(cell.labels) == self._names
        return cell if same else self.cell(cell.statistic, cell.labels)

    def as_stored(self, cell: Cell) -> Cell:
        """A stored cell as it would be asked for now: older stores have labels such as 5.55e-17."""
        cell = self.adopted(cell)
        found = ((name, x) for name in self._fractional if (x := cell.labels[name]))
        noisy = {name: tidy(x) for name, x in found if type(x) is float and tidy(x) != x}
        return (
            self.canonical(cell.but(**noisy)) if noisy else cell.but(**self.pairing(cell).ignored)
        )

    def _is_reset_only(self, cell: Cell, name: str) -> bool:
        """`canonical` leaves a real label that a cell uses as it is, or sets it to its default."""
        return self._labels[name].kind == "real" and name not in self.pairing(cell).ignored

    def stored_values(self, like: Cell, name: str, wanted: Sequence[Value]) -> set[Value] | None:
        """What a label can be in the stored cells that stand for the wanted values; None if any.

        It holds for the cells with the source and statistic of `like`.
        """
        pairing = self.pairing(like)
        if name not in pairing.free:
            return set(wanted)
        return {*wanted, pairing.defaults[name]} if self._is_reset_only(like, name) else None

    def equivalents(self, cell: Cell, wanted: Mapping[str, Sequence[Value]]) -> Iterator[Cell]:
        """The cells that a stored one stands for, among those with the wanted label values.

        Only interchangeable labels are matched. No two differ in unwanted labels alone. The limit
        of a rank test also stands for those with more stationary relations.
        """
        names = [name for name in wanted if name in self.interchangeable]
        if not names:
            yield cell
            return
        names.sort(key=self.interchangeable.index)
        free = self.pairing(cell).free
        ranks = [name for name in names if name in _RANKS and free >= _RANKS]
        if any(cell[name] not in wanted[name] for name in names if name not in free):
            return
        steps = [{int(value) - cell[name] for value in wanted[name]} for name in ranks] or [{0}]
        shifts = sorted(shift for shift in set.intersection(*steps) if shift >= 0)
        varied = {name: wanted[name] for name in names if name in free and name not in ranks}
        for name in (name for name in varied if self._is_reset_only(cell, name)):
            if cell[name] != self.pairing(cell).defaults[name]:
                varied[name] = [cell[name]] * (cell[name] in varied[name])
        for labels in combinations(varied):
            other = cell.but(**labels)
            if other == cell or (self.canonical(other) == cell and not self.why_invalid(other)):
                yield from (with_relations(other, shift) if shift else other for shift in shifts)

    def identity(self, cell: Cell) -> dict[str, Value]:
        """The labels that are not at their default, so that a design can gain labels."""
        pairing = self.pairing(cell)
        # s is left out only where it is both r, which it follows, and what a process sets.
        s = cell["r"] if pairing.defaults["s"] in (None, cell["r"]) else None
        usual = pairing.defaults | self._without_default | dict.fromkeys(pairing.keyed) | {"s": s}
        if pairing.source.function or pairing.source.parameters:
            usual["s"] = None
        return {name: value for name, value in cell.labels.items() if value != usual[name]}

    def dormant_labels(self, cells: Iterable[Cell]) -> set[str]:
        """The later labels that none of these cells uses, and that results leave out."""
        dormant = dict(self.later_defaults)
        for cell in cells if dormant else ():
            keyed = self.pairing(cell).keyed
            if not (cell.has(dormant) and keyed.isdisjoint(dormant)):
                dormant = {
                    k: v
                    for k, v in dormant.items()
                    if cell.labels.get(k, v) == v and k not in keyed
                }
        return set(dormant)

    def unused_labels(self, cells: Iterable[Cell]) -> set[str]:
        """The standard labels that these cells have for form's sake, and that nothing prints."""
        return (
            set(STANDARD_NAMES) if all(x.kind == "matrix" for x in self.sources.values()) else set()
        )

    def hidden_labels(self, cells: Sequence[Cell], *, printed: bool) -> set[str]:
        """Those that a listing of these cells leaves out, for a reader or for a program."""
        return self.dormant_labels(cells) | (self.unused_labels(cells) if printed else set())

    def naming(self, cell: Cell) -> dict[str, Value]:
        """The statistic, and the labels that a user has to give to name the cell."""
        named = without(self.identity(cell), self.unused_labels([cell]))
        return {"statistic": cell.statistic, **{k: v for k, v in named.items() if v is not None}}

    def describe(self, cell: Cell) -> str:
        """Such as `limit statistic=trace p=2`, which is also how a command names the cell."""
        return f"{self.name} {spell_labels(self.naming(cell), ' ')}"
