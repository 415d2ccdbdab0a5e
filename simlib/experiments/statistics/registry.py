"""The one registry of the statistics that ship."""

from collections.abc import Mapping
from dataclasses import replace
from functools import cache

from simlib.errors import SimlibError
from simlib.experiments.declaring import LIMIT, Declared, declaration_of
from simlib.experiments.discovery import declared_in
from simlib.experiments.functions.adapters import as_statistics
from simlib.experiments.ratios import RATIOS
from simlib.experiments.statistic import Statistic


@cache
def shipped_statistics() -> dict[tuple[str, str], Statistic]:
    """By name and kind. A module may also list a function with `@statistic` or `@functional`.

    Its limit is stored under the statistic's own name, and both have the revision of their design.
    """
    found: list[Statistic] = []
    for entry in declared_in("statistics", "STATISTICS"):
        if isinstance(entry, Statistic):
            found.append(entry)
        elif declared := declaration_of(entry):
            name, limit = (
                declared.name.replace("_", "-"),
                declaration_of(getattr(entry, LIMIT, None)),
            )
            declared = replace(declared, name=name, limit=name if limit else declared.limit)
            found += as_statistics(declared, limit and replace(limit, name=name))
    found.sort(key=lambda each: (*RATIOS, each.name).index(each.name))
    return {(each.name, each.kind): each for each in found}


def refuse_shipped_names(functions: Mapping[str, Declared]) -> None:
    """A statistic's name is all that a query and the reference store know it by."""
    for name, _ in shipped_statistics():
        if name in functions and functions[name].kind != "process":
            raise SimlibError(f"{name} is the name of a statistic that ships. Rename the function.")
