"""The designs that ship. Each module here defines one, as `DESIGN`, and is found by its name."""

import functools
import importlib
import pkgutil

from simlib.errors import unknown
from simlib.experiments.design import Design


@functools.cache
def design_names() -> tuple[str, ...]:
    """The names of the designs that ship."""
    return tuple(sorted(each.name.replace("_", "-") for each in pkgutil.iter_modules(__path__)))


def find_design(name: str) -> Design:
    """The design that ships under this name."""
    if name not in design_names():
        raise unknown("design", name, design_names())
    design: Design = importlib.import_module(f"{__name__}.{name.replace('-', '_')}").DESIGN
    return design
