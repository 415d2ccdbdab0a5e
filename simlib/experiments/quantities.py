"""The names of the figures that can be asked of a distribution."""

import re

from simlib.errors import SimlibError, notify
from simlib.experiments.labels import read_numbers
from simlib.text.written_numbers import comma_hint

_QUANTILE = re.compile(r"(gamma-)?q(\d{1,2}(?:\.\d+)?(?:e-\d+)?)")


def probabilities(given: object, name: str = "probs") -> list[float]:
    """Read probabilities strictly between 0 and 1."""
    hint = comma_hint(name, given)
    if hint and str(given).startswith("0,"):
        raise SimlibError(hint)
    values = read_numbers(name, str(given).split(",") if hint else given)
    for value in values:
        if not 1e-12 <= value <= 1 - 1e-12:
            raise SimlibError(
                f"{name}={value:g} is impossible. Give a probability such as 0.05 or 0.95."
            )
    return values


def read_levels(given: object) -> list[float]:
    """Read the levels of tests. One above a half was probably meant as a confidence level."""
    levels = probabilities(given, "level")
    if min(levels) > 0.5:
        notify(
            f"level={levels[0]:g} rejects a true hypothesis {levels[0]:.0%} of the time. "
            f"For a test at {1 - levels[0]:.3g}, give level={1 - levels[0]:.3g}."
        )
    return levels


def quantile_name(probability: float) -> str:
    """Such as `q97.5`."""
    return f"q{100 * probability:.14g}"


def check_quantity(name: str) -> tuple[str, float]:
    """The kind of a quantity (mean, var, q, gamma-q or share), and its argument."""
    if name in ("mean", "var"):
        return name, 0.0
    if match := re.fullmatch(r"share-(\d{1,9})", name):
        return "share", float(match[1])
    match = _QUANTILE.fullmatch(name)
    if match is None or not float(match[2]):
        raise SimlibError(
            f'unknown quantity "{name}". Choose mean, var, rejection, or one such as q95.'
        )
    return "gamma-q" if match[1] else "q", float(match[2]) / 100
