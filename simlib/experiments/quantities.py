"""The names of the figures that can be asked of a distribution."""

import re

from simlib.errors import SimlibError
from simlib.experiments.labels import Label

_QUANTILE = re.compile(r"(gamma-)?q(\d{1,2}(?:\.\d+)?(?:e-\d+)?)")


def probabilities(given: object, name: str = "probs") -> list[float]:
    """Read probabilities strictly between 0 and 1."""
    values = [float(value) for value in Label(name, "real").values(given)]
    for value in values:
        if not 1e-12 <= value <= 1 - 1e-12:
            raise SimlibError(
                f"{name}={value:g} is impossible. Give a probability such as 0.05 or 0.95."
            )
    return values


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
