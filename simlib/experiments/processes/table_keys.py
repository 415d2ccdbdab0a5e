"""Reading the numbers in a table [process.NAME] of a campaign file."""

from collections.abc import Callable, Mapping
from contextlib import AbstractContextManager
from typing import Any, TypeAlias

import numpy as np

from simlib.econometrics.arrays import FloatArray, are_independent
from simlib.errors import SimlibError
from simlib.experiments.discovery import declared_in
from simlib.experiments.labels import LARGEST_DIMENSION, LONGEST_SAMPLE, Label, Quantity, read_array
from simlib.experiments.processes.events import EVENTS, for_all_units, read_events
from simlib.experiments.processes.process import MOST_LAGS

Blame: TypeAlias = Callable[[str], AbstractContextManager[None]]  # puts a key's line in an error

_VECTOR_PAIRS = (("alpha", "beta"), ("local_alpha", "local_beta"))
_BLOCKS = ("alpha", "beta", "local_alpha", "local_beta", "gamma", "ma")
_SEASONS = ("seasonal_means", "seasonal_constants")
_BY_ROWS = ("gamma", "ma", "initial", *_SEASONS)  # whose last axis runs over the series
_REPEATED = ("constant", "trend", "beta_constant", "beta_trend", "initial", *_SEASONS)
DISTRIBUTIONS = {each.name: each for each in declared_in("processes.errors", "ERRORS")}
_PARAMETERS = {x.name: x for each in DISTRIBUTIONS.values() for x in each.parameters}
_ARRAYS = (
    *sum(_VECTOR_PAIRS, ()),
    *("omega", "gamma", "constant", "trend", "initial", "ma", *_SEASONS),
)
KEYS = (
    *("p", *_ARRAYS, "beta_constant", "beta_trend"),
    *("burn_in", "innovations", *_PARAMETERS, "null"),
    *("units", "unit_correlation", *EVENTS, "parameters"),
)
# For the manual. The parameters of the innovations have their own summaries.
KEY_MEANINGS = {
    "alpha": (
        "The adjustment coefficients: `p` rows, with a column for each relation. A plain list is "
        "one column. Default: no relations."
    ),
    "beta": "The cointegrating vectors, in the same shape as `alpha`.",
    "gamma": (
        "The coefficients of the lagged changes: one matrix of `p` rows and columns, or a list "
        "with a matrix for each lag."
    ),
    "omega": (
        "The covariance matrix of the errors. Its Cholesky factor multiplies the innovations. "
        "Default: the identity."
    ),
    "constant": "The constant, with a number for each equation. Default: 0.",
    "trend": "The coefficient of t, with a number for each equation. Default: 0.",
    "beta_constant": (
        "The constant inside the relations, with a number for each relation. Default: 0."
    ),
    "beta_trend": (
        "The coefficient of t inside the relations, with a number for each relation. Default: 0."
    ),
    "local_alpha": (
        "The adjustment coefficients of a local alternative, which the label `c` scales: `p` rows, "
        "with a column for each local relation."
    ),
    "local_beta": "The vectors of the local alternative, in the same shape as `local_alpha`.",
    "ma": (
        "The moving-average coefficients of the errors: one matrix, or a list with a matrix for "
        "each lag. The moving average starts from zeros."
    ),
    "initial": (
        "The values of the series before the burn-in, with a row for each period and the oldest "
        "first. The oldest row is repeated as needed. Default: 0."
    ),
    "burn_in": "How many periods are simulated and discarded before t = 1. Default: 0.",
    "innovations": 'The distribution of the innovations. Default: `"gaussian"`.',
    "volatility": "A change in the scale of the errors, as in `{ at = 0.5, factor = 3 }`.",
    "shift": (
        "A shift in the level or the trend of the series, as in `{ at = 0.5, level = [2, 0], trend "
        "= [0.1, 0] }`."
    ),
    "outlier": "An outlier in one period, as in `{ at = 0.25, size = [5, 0] }`.",
    "seasonal_means": (
        "A seasonal pattern that is added to the finished series: a row of `p` numbers for each "
        "season. The first row is that of t = 1."
    ),
    "seasonal_constants": (
        "A seasonal pattern that enters the equations for the changes. Its rows are as in "
        "`seasonal_means`."
    ),
    "parameters": (
        "Names with their default values, as in `{ a = -0.1 }`. Each name becomes a label. Any "
        "number in the table but `p` and `units` may be quoted arithmetic in these names and `T`, "
        'such as `"1 - a / T"`.'
    ),
    "null": (
        "Where size-adjusted critical values come from if the true rank exceeds `r`: values of the "
        "parameters, as in `{ a = 0 }`, or the name of another process."
    ),
    "p": (
        "The number of series. It is needed only if no other key shows it. Default: as the other "
        "keys imply."
    ),
    "units": (
        "Makes a panel of so many copies of the process, with block-diagonal coefficients. The "
        "other keys then describe one unit, while the labels `p`, `r` and `s` are those of the "
        "whole panel."
    ),
    "unit_correlation": (
        "In a panel, the covariance between the errors of any two units is this number times "
        "`omega`. Default: 0."
    ),
}
_SCALARS = {
    "p": Label("p", "integer", minimum=1, maximum=LARGEST_DIMENSION),
    "burn_in": Label("burn_in", "integer", minimum=0, maximum=LONGEST_SAMPLE),
    "innovations": Label("innovations", "text", choices=tuple(DISTRIBUTIONS)),
    **_PARAMETERS,
    "null": Label("null", "text"),
    "units": Label("units", "integer", minimum=1, maximum=LARGEST_DIMENSION),
    "unit_correlation": Quantity("unit_correlation", "real"),
}


def _shaped(key: str, given: FloatArray, p: int, s: int, origin: str) -> FloatArray:
    """The array in its full shape: a vector may stand for a column, one matrix for a list."""
    shape, what = {
        "omega": ((p, p), f"{p} rows of {p}"),
        **dict.fromkeys(
            ("gamma", "ma"), ((None, p, p), f"a list of matrices, each {p} rows of {p}")
        ),
        **dict.fromkeys(_SEASONS, ((None, p), f"a row of {p} for each season")),
        "initial": ((None, p), f"a row of {p} for each period, oldest first"),
        **dict.fromkeys(("constant", "trend"), ((p,), f"{p} numbers")),
        **dict.fromkeys(
            ("beta_constant", "beta_trend"), ((s,), f"a number for each of {s} relations")
        ),
    }.get(key, ((p, None), f"{p} rows, with a column for each relation"))
    array = given
    if array.ndim == len(shape) - 1:
        array = array[..., None] if shape[-1] is None or key in _SEASONS else array[None]
    if array.ndim != len(shape) or any(
        n not in (None, m) for n, m in zip(shape, array.shape, strict=True)
    ):
        found = f"has the shape {given.shape}" if given.ndim else "is a single number"
        raise SimlibError(f"{key} {found}, and {origin} makes p={p}. Give {what}.")
    return array


def _is_covariance(omega: FloatArray) -> bool:
    """Judged by its correlations, so that the units of the series do not matter."""
    if not (np.allclose(omega, omega.T, atol=0) and np.diag(omega).min() > 0):
        return False
    scales = np.sqrt(np.diag(omega))
    return bool(np.linalg.eigvalsh(omega / scales / scales[:, None])[0] > 0)


def _check(key: str, found: Mapping[str, Any], full_rank: bool) -> None:
    value = found[key]
    for pair in (pair for pair in _VECTOR_PAIRS if key in pair):
        if len({np.shape(found.get(name, 0)) for name in pair}) > 1:
            raise SimlibError(f"{pair[0]} and {pair[1]} differ in shape. Give both, shaped alike.")
        if full_rank and value.size and not are_independent(value):
            raise SimlibError(
                f"the columns of {key} are dependent or zero. "
                "Give a row for each variable, and a column for each relation."
            )
    if key == "omega" and not _is_covariance(value):
        raise SimlibError("omega is no covariance. Make it symmetric and positive definite.")
    if key in _SEASONS and len(value) < 2:
        raise SimlibError(f"{key} has no two seasons. Give a row of {found['p']} for each season.")
    if key in ("gamma", "ma") and len(value) >= MOST_LAGS:
        raise SimlibError(f"{key} has {len(value)} matrices. The limit is {MOST_LAGS - 1}.")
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
    needed = [label.name for label in DISTRIBUTIONS[kind].parameters]
    for name in (name for name in needed if key == "innovations" and name not in found):
        raise SimlibError(f'"{kind}" innovations need their parameter. Add {name} = ...')
    if key in _PARAMETERS and key not in needed:
        other = next(x.name for x in DISTRIBUTIONS.values() if _PARAMETERS[key] in x.parameters)
        raise SimlibError(f'{key} has no effect. Add innovations = "{other}".')


def _stacked(unit: Mapping[str, Any]) -> dict[str, Any]:
    """The table of the whole panel. Its variables, and its relations, run unit by unit."""
    count, common = unit["units"], unit.get("unit_correlation", 0.0)
    correlations = common + (1 - common) * np.eye(count)
    return {
        **unit,
        **{key: np.kron(np.eye(count), unit[key]) + 0.0 for key in _BLOCKS if key in unit},
        **{key: np.tile(unit[key], count) for key in _REPEATED if key in unit},
        **{key: for_all_units(key, unit[key], count) for key in EVENTS if key in unit},
        "omega": np.kron(correlations, unit.get("omega", np.eye(unit["p"]))) + 0.0,
        "p": count * unit["p"],
    }


def read_numbers_of(table: Mapping[str, Any], blame: Blame, *, full_rank: bool) -> dict[str, Any]:
    """A table of KEYS without arithmetic, as plain data in one spelling."""
    found: dict[str, Any] = {}
    for key, given in table.items():
        with blame(key):
            if key in EVENTS:
                continue
            if key == "null" and isinstance(given, Mapping):
                raise SimlibError("null gives values to parameters, and there are none. Add them.")
            values = _SCALARS[key].values(given) if key in _SCALARS else [read_array(key, given)]
            if len(values) > 1:
                raise SimlibError(f"{key} has several values. Write a process for each.")
            found[key] = values[0]
    arrays = {key: np.atleast_1d(found[key]) for key in _ARRAYS if key in found}
    sizes = [a.shape[-1 if key in _BY_ROWS else 0] for key, a in arrays.items()]
    with blame("p"):
        if "p" not in found and not sizes:
            raise SimlibError("the process has no dimension. Give alpha and beta, or p.")
        p = found["p"] = int(_SCALARS["p"].values(found.get("p") or sizes[0])[0])
    origin = "the key p" if "p" in table else next(iter(arrays))
    s = arrays["alpha"].size // p if "alpha" in arrays else 0
    for key in (key for key in table if key not in _SCALARS):
        with blame(key):
            if key in EVENTS:
                found[key] = read_events(key, table[key], p)
            else:
                found[key] = _shaped(key, found[key], p, s, origin)
    for key in table:
        with blame(key):
            _check(key, found, full_rank)
    found = _stacked(found) if "units" in found else found
    plain = {key: np.asarray(found[key]).tolist() for key in KEYS if key in found}
    usual = {"innovations": "gaussian", "burn_in": 0, "omega": np.eye(found["p"]).tolist()}
    usual["unit_correlation"] = 0
    return {key: value for key, value in plain.items() if usual.get(key) != value}
