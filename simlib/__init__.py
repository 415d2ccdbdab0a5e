"""Simulate, store and query the distributions of cointegration tests.

The names in `__all__` are the public interface; the subpackages are private.
"""

import importlib
from typing import TYPE_CHECKING, Any

from simlib.errors import SimlibError
from simlib.version import __version__

if TYPE_CHECKING:
    from simlib.api.comparing import compare as compare
    from simlib.api.listing import cells as cells
    from simlib.api.listing import status as status
    from simlib.api.presenting import plot as plot
    from simlib.api.presenting import table as table
    from simlib.api.querying import draws as draws
    from simlib.api.querying import power as power
    from simlib.api.querying import pvalue as pvalue
    from simlib.api.querying import quantiles as quantiles
    from simlib.api.replaying import replay as replay
    from simlib.api.running import run as run
    from simlib.api.stores import export as export
    from simlib.api.stores import merge as merge
    from simlib.api.stores import verify as verify
    from simlib.api.testing import test as test

# Each is imported on first use, which keeps the command line quick to start.
_HOMES = {
    "cells": "listing",
    "compare": "comparing",
    "draws": "querying",
    "export": "stores",
    "merge": "stores",
    "plot": "presenting",
    "power": "querying",
    "pvalue": "querying",
    "quantiles": "querying",
    "replay": "replaying",
    "run": "running",
    "status": "listing",
    "table": "presenting",
    "test": "testing",
    "verify": "stores",
}
__all__ = ["SimlibError", "__version__", *_HOMES]


def __getattr__(name: str) -> Any:
    if name not in _HOMES:
        raise AttributeError(f"module 'simlib' has no attribute {name!r}")
    return getattr(importlib.import_module(f"simlib.api.{_HOMES[name]}"), name)


def __dir__() -> list[str]:
    return sorted(__all__)
