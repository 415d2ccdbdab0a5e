"""Finding what the modules of a folder declare, so that a new file needs no line elsewhere."""

import importlib
import pkgutil
from typing import Any


def declared_in(folder: str, name: str) -> list[Any]:
    """The entries of the list `name` in every module of a folder below `experiments`."""
    package = importlib.import_module(f"{__package__}.{folder}")
    found = pkgutil.iter_modules(package.__path__, f"{package.__name__}.")
    modules = (importlib.import_module(each.name) for each in found)
    return [entry for module in modules for entry in getattr(module, name, ())]
