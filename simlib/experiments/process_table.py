"""Reading a table [process.NAME] of a campaign file."""

from collections.abc import Callable, Mapping
from contextlib import AbstractContextManager
from typing import Any

import numpy as np

from simlib.econometrics.arrays import FloatArray
from simlib.errors import SimlibError, unknown
from simlib.experiments.labels import LARGEST_DIMENSION, LONGEST_SAMPLE, Label, Quantity
from simlib.experiments.panels import stacked

MOST_LAGS = 24
_VECTOR_PAIRS = (("alpha", "beta"), ("local_alpha", "local_beta"))
_SHAPES = {"gaussian": None, "student-t": "degrees", "skewed": "skewness", "garch": "garch"}
_ARRAYS = (*sum(_VECTOR_PAIRS, ()), "omega", "gamma", "constant", "trend", "initial")
_KEYS = (
    *("p", *_ARRAYS, "beta_constant", "beta_trend"),
    *("burn_in", "innovations", "degrees", "skewness", "garch", "null"),
    *("units", "unit_correlation"),
)
_SCALARS = {
    "p": Label("p", "integer", minimum=1, maximum=LARGEST_DIMENSION),
    "burn_in": Label("burn_in", "integer", minimum=0, maximum=LONGEST_SAMPLE),
    "innovations": Label("innovations", "text", choices=tuple(_SHAPES)),
    "degrees": Quantity("degrees", "real", minimum=2.1),
    "skewness": Quantity("skewness", "real", minimum=-100, maximum=100),
    "null": Label("null", "text"),
    "units": Label("units", "integer", minimum=1, maximum=LARGEST_DIMENSION),
    "unit_correlation": Quantity("unit_correlation", "real"),
}


def _array(key: str, given: object) -> FloatArray:
    entries = np.array(given, dtype=object)
    if all(
        isinstance(x, int | float | np.number) and not isinstance(x, bool) for x in entries.flat
    ):
        array = entries.astype(float)
        if np.isfinite(array).all():
            return array
    raise SimlibError(
        f"{key} is not an array of finite numbers. Write a matrix as rows of equal length, "
        "such as [[1, 0.5], [0.5, 1]]."
    )


def _shaped(key: str, array: FloatArray, p: int, s: int) -> FloatArray:
    """The array in its full shape: a vector may stand for a column, one matrix for a list."""
    shape, what = {
        "omega": ((p, p), f"{p} rows of {p}"),
        "gamma": ((None, p, p), f"a list of matrices, each {p} rows of {p}"),
        "initial": ((None, p), f"a row of {p} for each period, oldest first"),
        **dict.fromkeys(("constant", "trend"), ((p,), f"{p} numbers")),
        **dict.fromkeys(
            ("beta_constant", "beta_trend"), ((s,), f"a number for each of {s} relations")
        ),
        "garch": ((2,), "the weights [a, b] of the last squared shock and variance"),
    }.get(key, ((p, None), f"{p} rows, with a column for each relation"))
    if array.ndim == len(shape) - 1:
        array = array[..., None] if shape[-1] is None else array[None]
    if array.ndim != len(shape) or any(
        n not in (None, m) for n, m in zip(shape, array.shape, strict=True)
    ):
        raise SimlibError(f"{key} has the shape {array.shape}. Give {what}.")
    return array


def _check(key: str, found: Mapping[str, Any]) -> None:
    value = found[key]
    for pair in (pair for pair in _VECTOR_PAIRS if key in pair):
        if len({np.shape(found.get(name, 0)) for name in pair}) > 1:
            raise SimlibError(f"{pair[0]} and {pair[1]} differ in shape. Give both, shaped alike.")
        norms = np.linalg.norm(value, axis=0)
        if not norms.all() or np.linalg.matrix_rank(value / norms) < value.shape[1]:
            raise SimlibError(
                f"the columns of {key} are dependent or zero. "
                "Give a row for each variable, and a column for each relation."
            )
    if key == "omega" and not (
        np.allclose(value, value.T, atol=0) and np.linalg.eigvalsh(value)[0] > 0
    ):
        raise SimlibError("omega is no covariance. Make it symmetric and positive definite.")
    if key == "gamma" and len(value) >= MOST_LAGS:
        raise SimlibError(f"gamma has {len(value)} matrices. The limit is {MOST_LAGS - 1}.")
    if key == "garch" and not (value.min() >= 0 and value.sum() < 1):
        raise SimlibError("garch has no finite variance. Choose a, b >= 0 with a + b < 1.")
    if key == "units" and value * found["p"] > LARGEST_DIMENSION:
        raise SimlibError(f"the panel is past the limit. Choose units * p <= {LARGEST_DIMENSION}.")
    if key == "unit_correlation":
        if found.get("units", 1) == 1:
            raise SimlibError("unit_correlation has no effect. Add units = 2 or more.")
        if not -1 / (found["units"] - 1) < value < 1:
            raise SimlibError(
                f"unit_correlation={value:g} gives no covariance. "
                "Choose one above -1 / (units - 1) and below 1."
            )
    kind = found.get("innovations", "gaussian")
    if key == "innovations" and _SHAPES[kind] and _SHAPES[kind] not in found:
        raise SimlibError(f'"{kind}" innovations need their parameter. Add {_SHAPES[kind]} = ...')
    for other, parameter in _SHAPES.items():
        if key == parameter and other != kind:
            raise SimlibError(f'{key} has no effect. Add innovations = "{other}".')


def read_process(
    table: Mapping[str, Any], blame: Callable[[str], AbstractContextManager[None]]
) -> dict[str, Any]:
    """The process as plain data in one spelling, so that equal processes compare equal."""
    found: dict[str, Any] = {}
    for key, given in table.items():
        with blame(key):
            if key not in _KEYS:
                raise unknown("key", key, _KEYS)
            values = _SCALARS[key].values(given) if key in _SCALARS else [_array(key, given)]
            if len(values) > 1:
                raise SimlibError(f"{key} has several values. Write a process for each.")
            found[key] = values[0]
    arrays = {key: np.atleast_1d(found[key]) for key in _ARRAYS if key in found}
    sizes = [a.shape[-1 if key in ("gamma", "initial") else 0] for key, a in arrays.items()]
    with blame("p"):
        if "p" not in found and not sizes:
            raise SimlibError("the process has no dimension. Give alpha and beta, or p.")
        p = found["p"] = int(_SCALARS["p"].values(found.get("p") or sizes[0])[0])
    s = arrays["alpha"].size // p if "alpha" in arrays else 0
    for key in (key for key in table if key not in _SCALARS):
        with blame(key):
            found[key] = _shaped(key, found[key], p, s)
    for key in table:
        with blame(key):
            _check(key, found)
    found = stacked(found) if "units" in found else found
    plain = {key: np.asarray(found[key]).tolist() for key in _KEYS if key in found}
    usual = {"innovations": "gaussian", "burn_in": 0, "omega": np.eye(found["p"]).tolist()}
    usual["unit_correlation"] = 0
    return {key: value for key, value in plain.items() if usual.get(key) != value}
