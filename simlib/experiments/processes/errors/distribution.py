"""What a distribution of the innovations declares."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass

from simlib.econometrics.arrays import FloatArray
from simlib.experiments.labels import Label


@dataclass(frozen=True)
class Errors:
    """Innovations of mean 0 and variance 1, made from standard normals without rejection.

    `transform` takes two independent sets of normals, [..., time, coordinate], and then the values
    of the `parameters`, which are keys of a process's table. Optionally, `compiled` turns those
    values into the `shape` of `simlib.kernels.shocks`, which does the same with no path stored.
    """

    name: str
    transform: Callable[..., FloatArray]
    parameters: tuple[Label, ...] = ()
    compiled: Callable[..., Sequence[float]] | None = None
    summary: str = ""  # a sentence, for the manual


GAUSSIAN = Errors(
    "gaussian",
    lambda normals, partners: normals,
    compiled=lambda: (0, 0, 0, 0),
    summary="The normal distribution.",
)
ERRORS = [GAUSSIAN]
