"""The one registry of the statistics that ship."""

from collections.abc import Mapping
from functools import cache

from simlib.errors import SimlibError
from simlib.experiments.declaring import Declared
from simlib.experiments.discovery import declared_in
from simlib.experiments.functions.adapters import shipped_function
from simlib.experiments.ratios import RATIOS
from simlib.experiments.statistic import Statistic


@cache
def shipped_statistics() -> dict[tuple[str, str], Statistic]:
    """By name and kind. A module may also list a function with `@statistic` or `@functional`."""
    found: list[Statistic] = []
    for entry in declared_in("statistics", "STATISTICS"):
        found += [entry] if isinstance(entry, Statistic) else shipped_function(entry)
    found.sort(key=lambda each: (*RATIOS, each.name).index(each.name))
    return {(each.name, each.kind): each for each in found}


def refuse_shipped_names(functions: Mapping[str, Declared]) -> None:
    """A statistic's name is all that a query and the reference store know it by."""
    for name, _ in shipped_statistics():
        if name in functions and functions[name].kind != "process":
            raise SimlibError(f"{name} is the name of a statistic that ships. Rename the function.")
