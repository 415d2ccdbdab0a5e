"""A design's group in the store: which cells it has, and how the design declared itself.

The array `key` says what each cell is. The arrays of labels repeat it as coordinates for xarray,
and stand in for it if it is damaged.
"""

import hashlib
import json
import math
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import asdict, dataclass, field, replace
from functools import cached_property
from typing import Any

from simlib.errors import SimlibError
from simlib.experiments.design import Cell, Declaration, Design
from simlib.experiments.designs import design_names, find_design
from simlib.experiments.labels import Label, Labels, Value
from simlib.store.files import Damage, Files

CELLS_A_CHUNK = 4096
DRAWS_A_CHUNK = 65536
_NO_VALUE = {"text": "", "integer": -1, "size": -1, "real": 0.0}


@dataclass(frozen=True)
class Record:
    """One stored sample: a cell under a seed and a revision of its design."""

    row: int
    cell: Cell
    seed: int
    revision: str
    versions: str = ""  # of the libraries that began it

    @property
    def sample(self) -> tuple[Cell, int, str]:
        """Records that agree in this hold the same replications."""
        return self.cell, self.seed, self.revision


class DeclaredDesign(Design):
    """A user's design as a store knows it: its labels and statistics, and none of its code."""

    def __init__(
        self,
        name: str,
        labels: Sequence[Label],
        statistics: Sequence[str],
        null: Labels,
        declarations: Mapping[str, Declaration],
    ) -> None:
        self.name, self.labels = name, tuple(labels)
        self.statistics = self.default_statistics = tuple(statistics)
        self.shipped, self.null = False, null
        self.revision, self.declarations = "", declarations


def joint_design(older: Design, newer: Design) -> Design:
    """A design that covers the cells of both. A name keeps one definition."""
    if older.shipped != newer.shipped:
        raise SimlibError(f"the store has another design called {newer.name}. Use another store.")
    kinds = {label.name: label.kind == "text" for label in older.labels}
    for label in newer.labels:
        if kinds.get(label.name, label.kind == "text") != (label.kind == "text"):
            raise SimlibError(
                f"the stored label {label.name} has another type. Give it a new name."
            )
    for name, definition in newer.definitions.items():
        if older.definitions.get(name, definition) != definition:
            raise SimlibError(
                f'the store already has a process "{name}" with other numbers. '
                "Give the new one another name, or use another store."
            )
    if newer.shipped:
        return newer.define({**older.definitions, **newer.definitions})
    labels = {label.name: label for label in (*older.labels, *newer.labels)}
    for label in older.labels:  # the cells that lack a label stay under its first default
        labels[label.name] = replace(
            labels[label.name], default=label.default, follows=label.follows
        )
    statistics = dict.fromkeys((*newer.statistics, *older.statistics))
    declared = {**older.declarations, **newer.declarations}
    return DeclaredDesign(newer.name, [*labels.values()], [*statistics], newer.null, declared)


def _plain(value: Any) -> Any:
    return "inf" if value == math.inf else value  # JSON has no infinity


def _typed(label: Label, value: Any) -> Any:
    return math.inf if value == "inf" and label.kind == "size" else value


@dataclass
class Catalogue:
    """The cells of one design in one store."""

    design: Design
    records: list[Record] = field(default_factory=list)
    revisions: list[str] = field(default_factory=list)  # oldest first
    asked: dict[str, list[Value]] = field(default_factory=dict)  # of interchangeable labels
    draws: int = 0  # the width of the array of kept draws
    stored_labels: Sequence[str] = ()  # those that have an array
    damage: list[str] = field(default_factory=list)  # what had to be read from a second copy

    def cell(self, statistic: str, labels: Labels) -> Cell:
        """A stored cell under today's labels: one that the design has gained is at its default."""
        given = {name: _typed(self._labels[name], value) for name, value in labels.items()}
        cell = self.design.cell(statistic, given)
        if None not in cell.labels.values():
            return cell
        return cell.but(**{n: _NO_VALUE[self._labels[n].kind] for n, v in cell.items if v is None})  # type: ignore[arg-type]

    @cached_property
    def _labels(self) -> dict[str, Label]:
        return {label.name: label for label in self.design.labels}

    @cached_property
    def _by_sample(self) -> dict[tuple[Cell, int, str], Record]:
        return {self._sample(*record.sample): record for record in self.records}

    def _adopted(self, cell: Cell) -> Cell:
        same = tuple(cell.labels) == tuple(self._labels)
        return cell if same else self.cell(cell.statistic, cell.labels)

    def _sample(self, cell: Cell, seed: int, revision: str) -> tuple[Cell, int, str]:
        return self.design.tidied(self._adopted(cell)), seed, revision

    def find(self, cell: Cell, seed: int, revision: str) -> Record | None:
        """The record of these replications, if there is one."""
        return self._by_sample.get(self._sample(cell, seed, revision))

    def add(self, cell: Cell, seed: int, revision: str, versions: str) -> Record:
        """A new record, in the next row."""
        record = Record(len(self.records), self._adopted(cell), seed, revision, versions)
        self._by_sample[self._sample(*record.sample)] = record
        self.records.append(record)
        return record

    def key(self, record: Record) -> str:
        """The entry of the array `key`."""
        labels = {name: _plain(value) for name, value in self.design.identity(record.cell).items()}
        entry = [record.cell.statistic, labels, record.seed, record.revision, record.versions]
        return json.dumps(entry, allow_nan=False)

    def owner(self, record: Record) -> int:
        """A number that a record's file carries. It never changes while the store lives."""
        text = f"{self.design.name} {record.row} {record.cell.statistic} {record.seed}"
        return int.from_bytes(hashlib.sha256(f"{text} {record.revision}".encode()).digest()[:6])

    def attributes(self) -> dict[str, Any]:
        """What the group records beside its arrays."""
        declared = {
            revision: {"labels": list(each.labels), "tails": dict(each.tails)}
            for revision, each in self.design.declarations.items()
        }
        return {
            "shipped": self.design.shipped,
            "labels": [{k: _plain(v) for k, v in asdict(x).items()} for x in self.design.labels],
            "statistics": list(self.design.statistics),
            "null": {name: _plain(value) for name, value in self.design.null.items()},
            "definitions": dict(self.design.definitions),
            "revisions": self.revisions,
            "asked": {name: [_plain(v) for v in values] for name, values in self.asked.items()},
            "cells": len(self.records),
            "draws": self.draws,
            **({"declarations": declared} if declared else {}),
        }

    def extended(
        self, design: Design, revisions: Iterable[str], asked: Mapping[str, Iterable[Value]]
    ) -> "Catalogue":
        """This catalogue, ready for the cells of a design; `revisions` become the newest."""
        revisions = list(revisions)
        order = [*(old for old in self.revisions if old not in revisions), *revisions]
        new = Catalogue(
            joint_design(self.design, design),
            revisions=sorted(order, key=int) if design.shipped else order,
            asked={
                name: sorted({*self.asked.get(name, ()), *asked.get(name, ())})
                for name in (*self.asked, *asked)
            },
            draws=self.draws,
        )
        for old in self.records:
            new.add(*old.sample, old.versions)
        return new


def _read_attributes(files: Files, name: str, damage: list[str]) -> dict[str, Any]:
    for document in (f"{name}/zarr.json", f"{name}/summary/zarr.json"):
        try:
            return files.document(document)["attributes"]["simlib"]
        except Damage as error:
            damage.append(str(error))
    raise Damage(f"the description of the design {name} is lost")


def _design(name: str, attributes: Mapping[str, Any]) -> Design:
    labels = [Label(**{**x, "choices": tuple(x["choices"])}) for x in attributes["labels"]]
    labels = [Label(**{**asdict(x), "default": _typed(x, x.default)}) for x in labels]
    if not attributes["shipped"]:
        declared = {k: Declaration(**v) for k, v in attributes.get("declarations", {}).items()}
        return DeclaredDesign(name, labels, attributes["statistics"], attributes["null"], declared)
    if name in design_names():
        design = find_design(name)
        if {x.name for x in labels} <= {x.name for x in design.labels}:
            return design.define(attributes["definitions"])
    raise SimlibError(f"a newer simlib wrote the cells of the design {name}. Upgrade simlib.")


def _column(files: Files, name: str, count: int, dtype: str | None = None) -> list[Any]:
    values: list[Any] = []
    for chunk in range(-(-count // CELLS_A_CHUNK)):
        path = f"{name}/c/{chunk}"
        values += files.numbers(path, dtype).tolist() if dtype else files.texts(path)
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


def read_catalogue(files: Files, name: str) -> Catalogue:
    """The catalogue of a group."""
    damage: list[str] = []
    attributes = _read_attributes(files, name, damage)
    catalogue = Catalogue(_design(name, attributes), damage=damage, draws=attributes["draws"])
    catalogue.revisions = attributes["revisions"]
    catalogue.stored_labels = [label["name"] for label in attributes["labels"]]
    for label, values in attributes["asked"].items():
        catalogue.asked[label] = [_typed(catalogue.design.label(label), v) for v in values]
    try:
        keys = json.loads(f"[{','.join(_column(files, f'{name}/key', attributes['cells']))}]")
    except Damage as error:
        damage.append(str(error))
        keys = _keys_from_coordinates(files, name, attributes)
    catalogue.records = [
        Record(row, catalogue.cell(statistic, labels), *rest)
        for row, (statistic, labels, *rest) in enumerate(keys)
    ]
    return catalogue
