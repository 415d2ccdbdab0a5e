"""Simulate, store and query the distributions of cointegration tests.

A design is something to simulate, such as `"limit"` for the asymptotic distributions or `"finite"`
for samples of a given size. Labels are its settings, such as the dimension `p` and the sample size
`T`. A cell is the distribution of one statistic at one value of each label. A campaign lists the
cells to simulate, and a store keeps the results. The reference store ships with simlib and holds
the usual limits.

`run` simulates cells into a store. `quantiles`, `pvalue` and `power` look figures up, and `table`
and `plot` present them. `test` analyses your own data. The decorators `statistic`, `functional` and
`process` add a test, a limit or a process of your own.

Notes
-----
Only the names in `simlib.__all__` are public; the subpackages are private. A mistake raises
`SimlibError`. Notices go to the logger `"simlib"`, which by default prints them on standard error.

Examples
--------
The 5% critical value of the trace test of rank 0, for two series and a free constant:

>>> import simlib
>>> found = simlib.quantiles("limit", statistic="trace", p=2, r=0, case="constant")
>>> round(found.value.sel(quantity="q95").item(), 1)
15.5
"""

import importlib
from typing import TYPE_CHECKING, Any

from simlib.errors import SimlibError
from simlib.version import __version__

if TYPE_CHECKING:
    from simlib.api.comparing import compare as compare
    from simlib.api.listing import cells as cells
    from simlib.api.listing import runs as runs
    from simlib.api.listing import status as status
    from simlib.api.presenting import plot as plot
    from simlib.api.presenting import table as table
    from simlib.api.querying import accuracy as accuracy
    from simlib.api.querying import draws as draws
    from simlib.api.querying import power as power
    from simlib.api.querying import pvalue as pvalue
    from simlib.api.querying import quantiles as quantiles
    from simlib.api.querying import surface as surface
    from simlib.api.replaying import replay as replay
    from simlib.api.running import run as run
    from simlib.api.sampling import sample as sample
    from simlib.api.stores import export as export
    from simlib.api.stores import merge as merge
    from simlib.api.stores import verify as verify
    from simlib.api.testing import test as test
    from simlib.experiments.declaring import functional as functional
    from simlib.experiments.declaring import process as process
    from simlib.experiments.declaring import statistic as statistic
    from simlib.experiments.limits.functionals import integral as integral
    from simlib.experiments.processes.johansen import johansen as johansen

# Each is imported on first use, which keeps the command line quick to start.
_HOMES = {
    "accuracy": "api.querying",
    "cells": "api.listing",
    "compare": "api.comparing",
    "draws": "api.querying",
    "export": "api.stores",
    "functional": "experiments.declaring",
    "integral": "experiments.limits.functionals",
    "johansen": "experiments.processes.johansen",
    "merge": "api.stores",
    "plot": "api.presenting",
    "power": "api.querying",
    "process": "experiments.declaring",
    "pvalue": "api.querying",
    "quantiles": "api.querying",
    "replay": "api.replaying",
    "run": "api.running",
    "runs": "api.listing",
    "sample": "api.sampling",
    "statistic": "experiments.declaring",
    "status": "api.listing",
    "surface": "api.querying",
    "table": "api.presenting",
    "test": "api.testing",
    "verify": "api.stores",
}
__all__ = ["SimlibError", "__version__", *_HOMES]


def __getattr__(name: str) -> Any:
    if name not in _HOMES:
        raise AttributeError(f"module 'simlib' has no attribute {name!r}")
    return getattr(importlib.import_module(f"simlib.{_HOMES[name]}"), name)


def __dir__() -> list[str]:
    return sorted(__all__)
