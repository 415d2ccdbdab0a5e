"""A design as a store knows it: its labels, tables and functions as plain data, and no code."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import asdict, fields, replace
from typing import Any

from simlib.errors import SimlibError
from simlib.experiments.cells import Cell
from simlib.experiments.declaring import Declared
from simlib.experiments.design import Design
from simlib.experiments.designs import design_names, find_design
from simlib.experiments.designs.own_file import Declaration, FileDesign
from simlib.experiments.labels import Label
from simlib.experiments.processes.parameters import without_defaults


def plain(value: Any) -> Any:
    """A label's value for JSON, which has no infinity."""
    return "inf" if value == math.inf else value


def typed(label: Label, value: Any) -> Any:
    """The inverse of `plain`."""
    return math.inf if value == "inf" and label.kind == "size" else value


def _joint_file(older: FileDesign, newer: FileDesign) -> Design:
    labels = {label.name: label for label in (*older.labels, *newer.labels)}
    for old in older.labels:  # the cells that lack a label stay under its first default
        if (old.kind == "text") != (labels[old.name].kind == "text"):
            raise SimlibError(f"the stored label {old.name} has another type. Give it a new name.")
        labels[old.name] = replace(labels[old.name], default=old.default, follows=old.follows)
    statistics, declared = (
        (*newer.statistics, *older.statistics),
        {**older.declarations, **newer.declarations},
    )
    return FileDesign(newer.name, labels.values(), statistics, newer.null, declared)


def _joint_function(older: Declared, newer: Declared) -> Declared:
    """With the labels of both. The cells that lack one stay under its first default."""
    if older.kind != newer.kind:
        raise SimlibError(
            f"the store already has a {older.kind} called {older.name}. "
            f"Give the {newer.kind} another name, or use another store."
        )
    defaults = {**older.defaults, **newer.defaults}
    for name, first in older.defaults.items():
        if isinstance(first, str) != isinstance(defaults[name], str):
            raise SimlibError(f"the stored label {name} has another type. Give it a new name.")
        defaults[name] = float(first) if isinstance(defaults[name], float) else first
    return replace(
        newer, takes=list(dict.fromkeys([*older.takes, *newer.takes])), defaults=defaults
    )


def joint_design(older: Design, newer: Design) -> Design:
    """A design that covers the cells of both. A name keeps one definition."""
    if isinstance(older, FileDesign) and isinstance(newer, FileDesign):
        return _joint_file(older, newer)
    if older.shipped != newer.shipped:
        raise SimlibError(f"the store has another design called {newer.name}. Use another store.")
    for name, definition in newer.definitions.items():
        if without_defaults(older.definitions.get(name, definition)) != without_defaults(
            definition
        ):
            raise SimlibError(
                f'the store already has a process "{name}" with other numbers. '
                "Give the new one another name, or use another store."
            )
    functions = {**older.functions, **newer.functions}
    functions |= {
        name: _joint_function(old, functions[name]) for name, old in older.functions.items()
    }
    return newer.define({**older.definitions, **newer.definitions}, functions)


def _fields(kind: type, record: object, *left_out: str) -> dict[str, Any]:
    return {x.name: plain(getattr(record, x.name)) for x in fields(kind) if x.name not in left_out}


def design_attributes(design: Design, cells: Sequence[Cell]) -> dict[str, Any]:
    """What a store says of a design. Labels and statistics that its cells lack are left out."""
    dormant, used = design.dormant_labels(cells), {cell.statistic for cell in cells}
    found = {
        "shipped": design.shipped,
        "labels": [_fields(Label, x, "summary") for x in design.labels if x.name not in dormant],
        "statistics": [name for name in design.statistics if name in used or not design.shipped],
        "null": {},
        "definitions": dict(design.definitions),
    }
    if design.functions:
        found["functions"] = [_fields(Declared, each, "call") for each in design.functions.values()]
    if isinstance(design, FileDesign):
        found["null"] = {name: plain(value) for name, value in design.null.items()}
        declared = {revision: asdict(each) for revision, each in design.declarations.items()}
        found |= {"declarations": declared} if declared else {}
    return found


def stored_design(name: str, attributes: Mapping[str, Any]) -> Design:
    """The inverse of `design_attributes`."""
    labels = [Label(**{**x, "choices": tuple(x["choices"])}) for x in attributes["labels"]]
    labels = [replace(x, default=typed(x, x.default)) for x in labels]
    if not attributes["shipped"]:
        declared = {k: Declaration(**v) for k, v in attributes.get("declarations", {}).items()}
        return FileDesign(name, labels, attributes["statistics"], attributes["null"], declared)
    if name in design_names():
        functions = {each["name"]: Declared(**each) for each in attributes.get("functions", ())}
        design = find_design(name).define(attributes["definitions"], functions)
        known = {*(x.name for x in design.labels), *design.statistics}
        if {*(x.name for x in labels), *attributes["statistics"]} <= known:
            return design
    raise SimlibError(f"a newer simlib wrote the cells of the design {name}. Upgrade simlib.")
