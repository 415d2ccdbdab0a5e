"""The designs that ship. Each module here defines one, as `DESIGN`, and is found by its name."""

import importlib
import pkgutil

from simlib.errors import unknown
from simlib.experiments.design import Design


def design_names() -> list[str]:
    """The names of the designs that ship."""
    return sorted(module.name.replace("_", "-") for module in pkgutil.iter_modules(__path__))


def find_design(name: str) -> Design:
    """The design that ships under this name."""
    if name not in design_names():
        raise unknown("design", name, design_names())
    design: Design = importlib.import_module(f"{__name__}.{name.replace('-', '_')}").DESIGN
    return design
