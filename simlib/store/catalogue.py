"""A design's group in the store: which cells it has, and how the design declared itself.

The array `key` says what each cell is. The arrays of labels repeat it as coordinates for xarray,
and stand in for it if it is damaged.
"""

import hashlib
import json
import math
import sys
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import astuple, dataclass, field, replace
from typing import Any, TypeAlias

from simlib.caching import cached_property
from simlib.collector import collector_paused
from simlib.experiments.campaigns.shares import Share
from simlib.experiments.cells import Cell
from simlib.experiments.design import Design
from simlib.experiments.labels import Labels, Value, value_order
from simlib.experiments.revisions import read_revision
from simlib.store.declarations import design_attributes, joint_design, plain, stored_design, typed
from simlib.store.encoding import Damage, decode_numbers, decode_texts
from simlib.store.storage.base import Files

# A cell as it is stored: its statistic, its labels, its seed, its revision and the versions.
Entry: TypeAlias = Sequence[Any]

CELLS_A_CHUNK = 4096
_NO_VALUE: dict[str, Value] = {"text": "", "integer": -1, "size": -1, "real": 0.0}


@dataclass(frozen=True, slots=True)
class Record:
    """One stored sample: a cell under a seed and a revision of its design."""

    row: int
    cell: Cell
    seed: int
    revision: str
    versions: str = ""  # of the libraries that began it
    named: Labels | None = None  # its key's labels, if a later function of that name may lack some

    @property
    def sample(self) -> tuple[Cell, int, str]:
        """Records that agree in this hold the same replications."""
        return self.cell, self.seed, self.revision


@dataclass
class Catalogue:
    """The cells of one design in one store. Their records are made when first needed."""

    design: Design
    entries: list[Entry] = field(default_factory=list)  # as read, until `records` replaces them
    revisions: list[str] = field(default_factory=list)  # oldest first
    asked: dict[str, list[Value]] = field(default_factory=dict)  # of interchangeable labels
    draws: int = 0  # the width of the array of kept draws
    damage: list[str] = field(default_factory=list)  # what had to be read from a second copy
    shares: frozenset[Share] = frozenset()  # that have been run here, or merged in
    _shared: dict[Cell, Cell] = field(default_factory=dict)

    @cached_property
    @collector_paused()
    def records(self) -> list[Record]:
        """All of them, by their rows."""
        found, self.entries = [*map(self.record, range(len(self.entries)))], []
        return found

    def record(self, row: int) -> Record:
        """That of one row, without making the others."""
        if not (entries := self.entries):
            return self.records[row]
        statistic, labels, seed, revision, versions = entries[row]
        named = labels if "@" in revision else None
        cell = self.cell(statistic, labels)
        return Record(
            row, self._shared.get(cell, cell), seed, revision, sys.intern(versions), named
        )

    def share_cells(self, cells: Iterable[Cell]) -> None:
        """Make the records, with these very cells where they are equal, to save memory."""
        self._shared = {cell: cell for cell in cells}
        self.records, self._shared = self.records, {}

    @property
    def size(self) -> int:
        """The number of rows."""
        return len(self.entries or self.records)

    @cached_property
    def origins(self) -> dict[int, tuple[int, int]]:
        """For the seed of each share: the seed of its campaign, and its number."""
        return {share.seed: (share.campaign_seed, share.number) for share in self.shares}

    def share_seeds(self, campaign_seed: int) -> list[int]:
        """The seeds of the shares of the campaigns under a seed, in the order of their numbers."""
        ours = {x.number: x for x in self.shares if x.campaign_seed == campaign_seed}
        return [ours[number].seed for number in sorted(ours)]

    def cell(self, statistic: str, labels: Labels) -> Cell:
        """A stored cell under today's labels: one that the design has gained is at its default."""
        cell = self.design.cell(
            statistic, {**labels, "T": math.inf} if labels.get("T") == "inf" else labels
        )
        if None not in cell.labels.values():
            return cell
        lacking = (name for name, value in cell.labels.items() if value is None)
        return cell.but(**{name: _NO_VALUE[self.design.label(name).kind] for name in lacking})

    @cached_property
    def _by_sample(self) -> dict[tuple[Cell, int, str], Record]:
        return {self._sample(*record.sample): record for record in self.records}

    def _adopted(self, cell: Cell) -> Cell:
        return cell if self.design.adopted(cell) is cell else self.cell(cell.statistic, cell.labels)

    def _sample(self, cell: Cell, seed: int, revision: str) -> tuple[Cell, int, str]:
        return self.design.as_stored(self._adopted(cell)), seed, revision

    def find(self, cell: Cell, seed: int, revision: str) -> Record | None:
        """The record of these replications, if there is one."""
        return self._by_sample.get(self._sample(cell, seed, revision))

    def add(
        self, cell: Cell, seed: int, revision: str, versions: str, named: Labels | None = None
    ) -> Record:
        """A new record, in the next row."""
        record = Record(len(self.records), self._adopted(cell), seed, revision, versions, named)
        self._by_sample[self._sample(*record.sample)] = record
        self.records.append(record)
        return record

    def key(self, record: Record) -> str:
        """The entry of the array `key`."""
        named = record.named or self.design.identity(
            self.design.as_stored(record.cell) if self.design.functions else record.cell
        )
        labels = {name: plain(value) for name, value in named.items()}
        entry = [record.cell.statistic, labels, record.seed, record.revision, record.versions]
        return json.dumps(entry, allow_nan=False)

    def owner(self, record: Record) -> int:
        """A number that a record's file carries. It never changes while the store lives."""
        text = f"{self.design.name} {record.row} {record.cell.statistic} {record.seed}"
        return int.from_bytes(hashlib.sha256(f"{text} {record.revision}".encode()).digest()[:6])

    def attributes(self) -> dict[str, Any]:
        """What the group records beside its arrays."""
        found = design_attributes(self.design, [record.cell for record in self.records])
        listed = (label["name"] for label in found["labels"])
        asked = {name: list(map(plain, self.asked[name])) for name in listed if name in self.asked}
        if self.shares:
            found["shares"] = [list(astuple(share)) for share in sorted(self.shares)]
        return found | {
            "revisions": self.revisions,
            "asked": asked,
            "cells": len(self.records),
            "draws": self.draws,
        }

    def extended(
        self, design: Design, revisions: Iterable[str], asked: Mapping[str, Iterable[Value]]
    ) -> "Catalogue":
        """This catalogue, ready for the cells of a design; `revisions` become the newest."""
        revisions = list(revisions)
        order = [*(old for old in self.revisions if old not in revisions), *revisions]
        new = Catalogue(
            joint_design(self.design, design),
            revisions=sorted(order, key=lambda x: int(read_revision(x)[""]))
            if design.shipped
            else order,
            asked={
                name: sorted({*self.asked.get(name, ()), *asked.get(name, ())}, key=value_order)
                for name in (*self.asked, *asked)
            },
            draws=self.draws,
            shares=self.shares,
        )
        new.records = [
            old if (cell := new._adopted(old.cell)) is old.cell else replace(old, cell=cell)
            for old in self.records
        ]
        return new


def read_attributes(files: Files, name: str, damage: list[str]) -> dict[str, Any]:
    """What a group says of itself, from either copy. `damage` gains what is wrong with one."""
    for document in (f"{name}/zarr.json", f"{name}/summary/zarr.json"):
        try:
            if described := files.document(document)["attributes"].get("simlib"):
                return described
        except Damage as error:
            damage.append(str(error))
    raise Damage(f"the description of the design {name} is lost")


def _column(files: Files, name: str, count: int, dtype: str | None = None) -> list[Any]:
    values: list[Any] = []
    paths = [f"{name}/c/{chunk}" for chunk in range(-(-count // CELLS_A_CHUNK))]
    for path, data in zip(paths, files.each(files.read, paths), strict=True):
        values += decode_numbers(data, path, dtype).tolist() if dtype else decode_texts(data, path)
    return values[:count]


def _keys_from_coordinates(files: Files, name: str, attributes: Mapping[str, Any]) -> list[Any]:
    def column(array: str) -> list[Any]:
        kind = files.document(f"{name}/{array}/zarr.json")["data_type"]
        dtype = {"int64": "<i8", "float64": "<f8"}.get(kind)
        return _column(files, f"{name}/{array}", attributes["cells"], dtype)

    labels = {label["name"]: column(label["name"]) for label in attributes["labels"]}
    for label in attributes["labels"]:
        if label["kind"] == "size":
            labels[label["name"]] = [v if math.isinf(v) else int(v) for v in labels[label["name"]]]
    by_cell = [
        dict(zip(labels, values, strict=True)) for values in zip(*labels.values(), strict=True)
    ]
    others = (column(array) for array in ("seed", "revision", "versions"))
    return list(zip(column("statistic"), by_cell, *others, strict=True))


@collector_paused()
def read_catalogue(files: Files, name: str) -> tuple[Catalogue, int]:
    """The catalogue of a group, and its format."""
    damage: list[str] = []
    attributes = read_attributes(files, name, damage)
    catalogue = Catalogue(stored_design(name, attributes), damage=damage, draws=attributes["draws"])
    catalogue.revisions = attributes["revisions"]
    catalogue.shares = frozenset(Share(*each) for each in attributes.get("shares", ()))
    for label, values in attributes["asked"].items():
        catalogue.asked[label] = [typed(catalogue.design.label(label), v) for v in values]
    try:
        keys = _column(files, f"{name}/key", attributes["cells"])
        catalogue.entries = json.loads(f"[{','.join(keys)}]")
    except Damage as error:
        damage.append(str(error))
        catalogue.entries = _keys_from_coordinates(files, name, attributes)
    return catalogue, attributes.get("format", 1)
