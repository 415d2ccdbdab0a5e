"""Finding cells by their labels, in one store or several."""

import functools
import operator
from collections.abc import Callable, Collection, Iterable, Mapping, Sequence
from typing import TypeAlias

from simlib.errors import SimlibError, notify, unknown
from simlib.experiments.bootstrap.labels import EXPLOSIVE_FIT
from simlib.experiments.campaigns.grid import count_combinations
from simlib.experiments.cells import Cell
from simlib.experiments.design import Design
from simlib.experiments.designs import design_names, find_design
from simlib.experiments.designs.own_file import FileDesign
from simlib.experiments.functions.loading import edited_functions, function_names
from simlib.experiments.labels import Value, combinations, spell, spell_labels, value_order
from simlib.experiments.ratios import RATIOS
from simlib.experiments.revisions import Revision, read_revision, revision_order, spell_revision
from simlib.experiments.statistics.registry import shipped_statistics
from simlib.queries.narrowing import candidates, examples, is_large
from simlib.queries.samples import StoredSample
from simlib.store.catalogue import Catalogue, Record
from simlib.store.declarations import joint_design
from simlib.store.reader import Store
from simlib.store.reference import is_reference, reference_stores
from simlib.store.state import State
from simlib.store.storage import DEFAULT_STORE
from simlib.store.summary import Summary
from simlib.text.command_lines import command_line
from simlib.text.written_numbers import tidy

Wanted: TypeAlias = Mapping[str, Sequence[Value]]

_MOST_SEARCHES = 25  # of a large catalogue, after which an index of all its cells pays


class MissingCell(SimlibError):
    """No store has a cell that a query needs."""


Index: TypeAlias = dict[Cell, list[StoredSample]]


def is_listed(store: Store, design: Design, cell: Cell, named: Collection[str]) -> bool:
    """Whether a query that names these labels sees a stored cell.

    A label that is left out matches anything, so each cell that the reference store gains would
    change what existing queries return. Such a cell shows only if the query names its new label, or
    its statistic.
    """
    later = [name for name, v in design.later_defaults.items() if cell.labels.get(name, v) != v]
    later += ["statistic"] * (cell.statistic not in RATIOS)
    return all(name in named for name in later) or not is_reference(store)


def _how_to_add(design: Design, wanted: Wanted, options: Sequence[str]) -> str:
    """The cure for missing cells."""
    own = {*wanted.get("statistic", ())} - {name for name, _ in shipped_statistics()}
    if not design.shipped or own or any(design.definitions.values()):
        return "Add it to the campaign file, or to the call of simlib.run, and run that again."
    words = [f"{name}={','.join(map(spell, values))}" for name, values in wanted.items()]
    words += [f"{name}=..." for name in design.required_labels() if name not in wanted]
    return f"Add it with: simlib run {design.name} {command_line(*words, *options)}".rstrip()


class Library:
    """The stores that a query sees. Seeds are pooled, and revisions never are.

    `seed` picks one seed, with its shares: for the designs in `seeded`, or else for all.
    """

    def __init__(
        self,
        stores: Sequence[Store],
        *,
        seed: int | None = None,
        seeded: Collection[str] | None = None,
        revisions: Mapping[str, Revision] | None = None,
        say: Callable[[str], None] = notify,
    ) -> None:
        self.stores, self._seed, self._chosen = stores, seed, revisions or {}
        self._seeded, self._say = seeded, say
        self._selected: dict[str, Revision] = {}  # a null cell must be of the same revision
        self._notices: set[str] = set()
        self.design = functools.cache(self._design)
        self._searches, self._found = 0, dict[str, Index]()
        self._whole_index = functools.cache(lambda name: self._index(name, lambda x: x.records))
        self._revisions = functools.cache(self._revision_order)
        self._file_at = functools.cache(FileDesign.at)

    def _with(self, stores: Sequence[Store], revisions: Mapping[str, Revision]) -> "Library":
        known = {store.location for store in self.stores}
        stores = [*self.stores, *(store for store in stores if store.location not in known)]
        chosen = {**self._chosen, **revisions}
        other = Library(stores, seed=self._seed, seeded=self._seeded, revisions=chosen)
        other._selected, other._notices = dict(self._selected), self._notices
        return other

    def joined(self, store: Store) -> "Library":
        """This library and one more store, which is read afresh if it is here already."""
        kept = [each for each in self.stores if each.location != store.location]
        return Library([*kept, store], seed=self._seed, seeded=self._seeded, revisions=self._chosen)

    def at(self, revisions: Mapping[str, Revision]) -> "Library":
        """This library with these designs at these revisions."""
        return self._with([], revisions)

    def with_reference(self) -> "Library":
        """This library and the reference store: where critical values come from."""
        return self if any(map(is_reference, self.stores)) else self._with(reference_stores(), {})

    def notify(self, message: str) -> None:
        """Give a notice, once."""
        if message not in self._notices:
            self._notices.add(message)
            self._say(message)

    def _catalogues(self, name: str) -> list[tuple[Store, Catalogue]]:
        return [(store, store.catalogue(name)) for store in self.stores if name in store.designs]

    def _design(self, name: str) -> Design:
        stored = [catalogue.design for _, catalogue in self._catalogues(name)]
        if stored:
            return functools.reduce(joint_design, stored)
        if name in design_names():
            return find_design(name)
        names = {*design_names(), *(name for store in self.stores for name in store.designs)}
        raise unknown("design", name, sorted(names))

    def revised(self, name: str) -> Design:
        """The design as it declared itself at the revision in use."""
        design = self.design(name)
        if not isinstance(design, FileDesign):
            return design
        return self._file_at(
            design, self.revision_in_use(name).get("") or self._revisions(name)[""][-1]
        )

    def revision_in_use(self, name: str) -> Revision:
        """That which was chosen, or else that of the cells last selected."""
        return {**self._selected.get(name, {}), **self._chosen.get(name, {})}

    def _seed_of(self, name: str) -> int | None:
        return self._seed if self._seeded is None or name in self._seeded else None

    def _is_at(self, name: str, record: Record, revision: Revision) -> bool:
        """Whether a record is of this revision, or has not changed since its own."""
        for part, own in read_revision(record.revision).items():
            wanted = revision.get(part, own)
            if own != wanted and (
                part or own != self.design(name).last_change(record.cell, wanted)
            ):
                return False
        return True

    def _index(self, name: str, chosen: Callable[[Catalogue], Iterable[Record]]) -> Index:
        index: Index = {}
        seed, revision, design = self._seed_of(name), self._chosen.get(name, {}), self.design(name)
        for store, catalogue in self._catalogues(name):
            seeds = {seed, *catalogue.share_seeds(seed)} if seed is not None else None
            for record in chosen(catalogue):
                if (not seeds or record.seed in seeds) and self._is_at(name, record, revision):
                    sample = StoredSample(store, catalogue, record)
                    index.setdefault(design.as_stored(record.cell), []).append(sample)
        return index

    def _search(self, name: str, chosen: Callable[[Catalogue], Iterable[Record]]) -> Index:
        """An index with at least the `chosen` records of each catalogue."""
        if self._searches < _MOST_SEARCHES and any(is_large(x) for _, x in self._catalogues(name)):
            self._searches += 1
            return self._index(name, chosen)
        return self._whole_index(name)

    def _near(self, name: str, wanted: Wanted) -> Index:
        if not wanted:
            return self._whole_index(name)
        return self._search(name, lambda each: candidates(each, self.design(name), wanted))

    def store_option(self) -> list[str]:
        """The words with which a command adds to the store that a query named, if it named one."""
        path, fixed = str(self.stores[0].path), self.stores[0].files.why_read_only
        return ["--store", path] * (not fixed and path != DEFAULT_STORE)

    def _missing(self, name: str, what: str, wanted: Wanted) -> str:
        """The cause and the cure."""
        design, seed = self.design(name), self._seed_of(name)
        revision, order = self.revision_in_use(name), self._revisions(name)
        revision = {part: x for part, x in revision.items() if order.get(part, [x]) != [x]}
        under = "" if seed is None else f" under the seed {seed}"
        under += f" at revision {spell_revision(revision)}" if revision else ""
        options = ["--seed", str(seed)] * (seed is not None) + self.store_option()
        return f"No stored cell of {name}{under} {what}. {_how_to_add(design, wanted, options)}"

    def _revision_order(self, name: str) -> dict[str, list[str]]:
        design = self.design(name)
        order = revision_order(x for _, each in self._catalogues(name) for x in each.revisions)
        if design.shipped:
            order[""] = sorted({*order.get("", ()), design.revision}, key=int)
        return order

    def _newest(self, name: str, samples: Iterable[StoredSample], settled: Revision) -> Revision:
        """The newest revision among these of the design, and of each function, unless `settled`."""
        records, found = [sample.record for sample in samples], {}
        if all(read_revision(each.revision).keys() <= settled.keys() for each in records):
            return {}
        order = self._revisions(name)
        for part, present in revision_order({each.revision for each in records}).items():
            if part in settled:
                continue
            found[part], latest = max(present, key=order[part].index), {part: order[part][-1]}
            newest, owner = {part: found[part]}, part or name
            if older := {
                read_revision(r.revision)[part] for r in records if not self._is_at(name, r, newest)
            }:
                listed = ", ".join(spell_revision({part: each}) for each in sorted(older))
                self.notify(
                    f"Using revision {spell_revision(newest)} of {owner}. "
                    f"For {listed}, give --revision."
                )
            elif part not in self._chosen.get(name, {}) and not all(
                self._is_at(name, r, latest) for r in records
            ):
                corrected = self.design(name).shipped and not part
                self.notify(
                    f"These cells are of revision {spell_revision(newest)} of {owner}; "
                    f"{spell_revision(latest)} is newer."
                    + " It corrects their draws: run their campaign again."
                    * corrected
                )
        return found

    def superseded(self, name: str) -> int:
        """How many stored samples are of other revisions than that in use."""
        revision, catalogues = self.revision_in_use(name), self._catalogues(name)
        return sum(not self._is_at(name, x, revision) for _, c in catalogues for x in c.records)

    def samples(
        self, name: str, cell: Cell, read: Callable[[StoredSample], State] = StoredSample.state
    ) -> list[tuple[StoredSample, State]]:
        """The longest sample under each seed, of the cell's newest revision."""
        design, selected = self.design(name), self._selected.get(name, {})
        known = self._found.setdefault(name, {})
        if cell not in known:
            cell = design.canonical(design.as_stored(cell))
        if cell not in known:
            labels = {"statistic": cell.statistic, **cell.labels}
            known[cell] = self._near(name, {k: [v] for k, v in labels.items()}).get(cell, [])
        found = [each for each in known[cell] if self._is_at(name, each.record, selected)]
        newest = self._newest(name, found, selected)
        states = [(each, read(each)) for each in found if self._is_at(name, each.record, newest)]
        states.sort(key=lambda pair: (pair[0].record.seed, pair[1].summary.replications))
        longest = {pair[0].record.seed: pair for pair in states if pair[1].summary.replications}
        return list(longest.values())

    def find(self, name: str, cell: Cell) -> Summary | None:
        """All replications of a cell, if there are any."""
        parts = [state.summary for _, state in self.samples(name, cell)]
        return functools.reduce(operator.add, parts) if parts else None

    def need(self, name: str, cell: Cell) -> Summary:
        """All replications of a cell, or an error that says how to get some."""
        summary = self.find(name, cell)
        if summary is None:
            labels = self.revised(name).naming(cell)
            wanted = {key: [value] for key, value in labels.items()}
            raise MissingCell(self._missing(name, f"has {spell_labels(labels)}", wanted))
        return summary

    def wanted(
        self, name: str, given: Mapping[str, object], design: Design | None = None
    ) -> dict[str, list[Value]]:
        """Read the labels of a query, by default as the stored design has them."""
        design = design or self.design(name)
        limits = design.statistics if name in ("limit", "local") else ()
        wanted = {k: design.label(k).values(function_names(v, limits)) for k, v in given.items()}
        count_combinations(wanted)
        for value in () if self._chosen.get(name) else given.values():
            for function in edited_functions(value, design.functions):
                self.notify(f"{function} has been edited since these results. Run it again.")
        return wanted

    def _axes(self, name: str, wanted: Wanted, spread: Iterable[str]) -> dict[str, Sequence[Value]]:
        axes = dict(wanted)
        for label in set(spread) - {*wanted, *self.design(name).later_defaults}:
            asked = (v for _, each in self._catalogues(name) for v in each.asked.get(label, ()))
            tidied = (tidy(v) if isinstance(v, float) else v for v in asked)
            stored = self._search(name, functools.partial(examples, label=label))
            values = {*tidied, *(x.labels[label] for x in stored if x.statistic != EXPLOSIVE_FIT)}
            # A label with one value spreads nothing, but a rank holds the other two in place.
            if len(values) > 1 or "p" in self.design(name).interchangeable:
                axes[label] = sorted(values, key=value_order)
        return axes

    def select(self, name: str, wanted: Wanted, *, spread: bool = False) -> list[Cell]:
        """The cells that have the wanted labels; a label that is left out may be anything.

        With `spread`, a cell is listed under all the equivalent labels that campaigns have used.
        """
        found = self.equivalents(name, wanted, self.design(name).interchangeable if spread else ())
        return [cell for equivalents in found.values() for cell in equivalents]

    def equivalents(
        self, name: str, wanted: Wanted, spread: Iterable[str]
    ) -> dict[Cell, list[Cell]]:
        """The cells of `select`, by the stored cell that stands for them; `spread` has labels."""
        design, index = self.design(name), self._near(name, wanted)
        axes = self._axes(name, wanted, spread)
        fixed = {key: set(v) for key, v in wanted.items() if key not in design.interchangeable}
        statistics = fixed.pop("statistic", set(design.statistics))

        # A dimension alone asks for all its ranks, so smaller systems do not answer for it.
        alone = "p" in design.interchangeable and not {"r", "s"} & set(wanted)
        dimensions = set(self._axes(name, {}, ["p"])["p"]) if alone else None

        def equivalents(stored: Cell) -> list[Cell]:
            statistic = design.pairing(stored).statistic
            is_functional = statistic.function and statistic.kind == "limit"
            lists = [wanted] if is_functional or axes == wanted else [wanted, axes]
            found = (cell for each in lists for cell in design.equivalents(stored, each))
            return [c for c in dict.fromkeys(found) if dimensions is None or c["p"] in dimensions]

        matches = {
            stored: cells
            for stored in index
            if stored.statistic in statistics
            and all(stored[key] in values for key, values in fixed.items())
            and any(is_listed(each.store, design, stored, wanted) for each in index[stored])
            and (cells := equivalents(stored))
        }
        if "statistic" not in wanted:  # a bootstrap's count shows in the bootstrap's own rows
            matches = {k: v for k, v in matches.items() if k.statistic != EXPLOSIVE_FIT}
        if matches:
            newest = self._newest(
                name, (sample for stored in matches for sample in index[stored]), {}
            )
            self._selected[name] = newest
            current = (
                s for s in matches if any(self._is_at(name, x.record, newest) for x in index[s])
            )
            matches = {stored: matches[stored] for stored in current}
        self._found.setdefault(name, {}).update((stored, index[stored]) for stored in matches)
        self._report_missing(design, wanted, [cell for each in matches.values() for cell in each])
        return matches

    def _report_missing(self, design: Design, wanted: Wanted, found: Sequence[Cell]) -> None:
        seen = {
            tuple(cell.statistic if key == "statistic" else cell[key] for key in wanted)
            for cell in found
        }
        missing: list[tuple[dict[str, Value], str | None]] = []
        reasons = missing.copy()
        for labels in combinations(wanted):
            if tuple(labels.values()) not in seen:
                statistic = str(labels.get("statistic", design.default_statistics[0]))
                cell = design.cell(statistic, labels)
                reason = None if None in cell.labels.values() else design.why_invalid(cell)
                (reasons if reason else missing).append((labels, reason))
        if missing:
            labels, more = missing[0][0], len(missing) - 1
            what = f"has {spell_labels(labels)}" if labels else "exists"
            others = f", nor {more} more of the combinations asked for" if more else ""
            values = {k: list(dict.fromkeys(each[k] for each, _ in missing)) for k in wanted}
            message = self._missing(design.name, what + others, values)
            if not found:
                raise MissingCell(message)
            self.notify(message)
        elif not found:
            labels, reason = reasons[0]
            raise SimlibError(f"No cell can have {spell_labels(labels)}: {reason}.")
