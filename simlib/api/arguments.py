"""Reading the plain arguments of the public functions."""

import numbers
import os
from pathlib import Path

import numpy as np

from simlib.errors import SimlibError
from simlib.experiments.labels import TRUTH


def read_flag(name: str, given: object) -> bool:
    """True or false. To Python, the text "no" would be true."""
    if given is None or isinstance(given, numbers.Real | np.bool_):
        return bool(given)
    truth = {**TRUTH, "": 0, "0": 0, "1": 1, "off": 0, "on": 1, "n": 0, "y": 1}
    if not isinstance(given, str) or given.lower() not in truth:
        raise SimlibError(f"{name}={given!r} is neither true nor false. Give True or False.")
    return bool(truth[given.lower()])


def read_seed(given: object) -> int | None:
    """The seed that a query picks, if any."""
    if given is None:
        return None
    if isinstance(given, bool) or not str(given).removesuffix(".0").isdecimal():
        raise SimlibError(f"seed={given!r} is impossible. Give one whole number from 0.")
    return int(str(given).removesuffix(".0"))


def read_output(given: object) -> Path:
    """The path of a file to write."""
    if not isinstance(given, str | os.PathLike):
        raise SimlibError(f"output is a {type(given).__name__}. Give the path of a file.")
    if "://" in str(given):
        raise SimlibError("output is a URL. Give the path of a local file, and upload that.")
    return Path(given).expanduser()
