"""What happens to a process at a point of its sample: a change in volatility, a shift, an outlier.

Each is a small table whose key `at` is a fraction of T.
"""

import math
from collections.abc import Mapping
from typing import Any

import numpy as np

from simlib.econometrics.arrays import FloatArray
from simlib.errors import SimlibError, unknown
from simlib.experiments.labels import read_array

# The keys of each kind that hold a number for each series.
EVENTS = {"volatility": ("factor",), "shift": ("level", "trend"), "outlier": ("size",)}
EVENT_KEY_MEANINGS = {
    "at": (
        "The fraction of the sample at which the event happens, from 0 to 1. Its period t0 is `at` "
        'times T, rounded down. For a fixed period, write `"30 / T"`. Default: required.'
    ),
    "factor": (
        "The errors after t0 are multiplied by this number. The factors of several changes "
        "multiply. Default: required."
    ),
    "level": (
        "The series gain this amount after t0. A shift needs `level`, `trend` or both. Default: 0."
    ),
    "trend": "The series gain this amount times t - t0 after t0. Default: 0.",
    "size": "The series gain this amount at t0, or at t = 1 if t0 is 0. Default: required.",
    "kind": (
        '`"additive"` adds the event to the finished series, so it does not feed back. '
        '`"innovational"` puts it into the equations for the changes, where a shift in `level` '
        'changes the drift. Default: `"additive"`.'
    ),
}
_EXAMPLES = {"volatility": "factor = 3", "shift": "level = [2, 0]", "outlier": "size = [5, 0]"}
_KINDS = ("additive", "innovational")  # to the series themselves, or to their equations
MOST_EVENTS = 1000


def event_keys(event: str) -> tuple[str, ...]:
    """The keys that the table of one of the EVENTS may have."""
    return "at", *EVENTS[event], *["kind"] * (event != "volatility")


def _read_event(key: str, given: object, p: int) -> dict[str, Any]:
    example = f"Write it as {key} = {{ at = 0.5, {_EXAMPLES[key]} }}."
    if not isinstance(given, Mapping):
        raise SimlibError(f"{key} is not a table, nor a list of them. {example}")
    known = event_keys(key)
    for name in (name for name in given if name not in known):
        raise unknown(f"key of {key}", name, known)
    if "at" not in given or given.keys().isdisjoint(EVENTS[key]):
        raise SimlibError(f"{key} needs at and {' or '.join(EVENTS[key])}. {example}")
    at, kind = read_array("at", given["at"]), given.get("kind", _KINDS[0])
    if at.ndim or not 0 <= at <= 1:
        raise SimlibError(
            f"at={at.tolist()} is no fraction of the sample. Give one number from 0 to 1, or for "
            'the period 30, "30 / T".'
        )
    if not isinstance(kind, str) or kind not in _KINDS:
        raise unknown(f"kind of {key}", kind, _KINDS)
    found: dict[str, Any] = {"at": float(at)} | ({} if kind == _KINDS[0] else {"kind": kind})
    for name in (name for name in EVENTS[key] if name in given):
        values = read_array(name, given[name])
        if values.shape not in ((), (p,)):
            raise SimlibError(
                f"{name} has the shape {values.shape}. Give one number for all series, or {p}."
            )
        if key == "volatility" and values.min() <= 0:
            raise SimlibError(f"factor={values.min():g} is no scale. Choose one above 0.")
        found[name] = np.broadcast_to(values, p).tolist()
    return found


def read_events(key: str, given: object, p: int) -> list[dict[str, Any]]:
    """One table or a list of them, as plain data in one spelling."""
    events = given if isinstance(given, list | tuple) else [given]
    if len(events) > MOST_EVENTS:
        raise SimlibError(f"{key} has {len(events):,} entries. The limit is {MOST_EVENTS:,}.")
    return [_read_event(key, each, p) for each in events]


def for_all_units(key: str, events: list[dict[str, Any]], units: int) -> list[dict[str, Any]]:
    """The events of a panel, from those of one unit."""
    return [{k: v * units if k in EVENTS[key] else v for k, v in x.items()} for x in events]


def _period(event: Mapping[str, Any], T: int) -> int:
    """floor(at T). In binary, 0.29 times 100 is a little below 29."""
    return math.floor(round(event["at"] * T, 8))


def volatility_regimes(table: Mapping[str, Any], T: int) -> list[tuple[int, FloatArray]]:
    """For each change: the last period before it, and the product of the factors up to it."""
    events = sorted(table.get("volatility", ()), key=lambda event: event["at"])
    factors = np.cumprod([event["factor"] for event in events], axis=0)
    return [(_period(event, T), factor) for event, factor in zip(events, factors, strict=True)]


def deterministic_part(table: Mapping[str, Any], kind: str, first: int, T: int) -> FloatArray:
    """[t, series] for t = first..T: the shifts, outliers and seasons of one of the kinds."""
    time, found = np.arange(first, T + 1), np.zeros((T + 1 - first, table["p"]))
    if seasons := table.get("seasonal_means" if kind == _KINDS[0] else "seasonal_constants"):
        found += np.array(seasons)[(time - 1) % len(seasons)]
    for shift in (x for x in table.get("shift", ()) if x.get("kind", _KINDS[0]) == kind):
        since = np.maximum(time - _period(shift, T), 0)[:, None]
        found += (since > 0) * shift.get("level", 0.0) + since * shift.get("trend", 0.0)
    for outlier in (x for x in table.get("outlier", ()) if x.get("kind", _KINDS[0]) == kind):
        found[max(_period(outlier, T), 1) - first] += outlier["size"]
    return found
