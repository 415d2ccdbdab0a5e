"""A cell, which is one distribution, and the random numbers behind it."""

import hashlib
import json
from dataclasses import dataclass, field
from typing import Any

from simlib.caching import cached_property
from simlib.experiments.labels import Labels, Value, spell


@dataclass(frozen=True)
class Cell:
    """A statistic, and a value for each label of a design, in the design's order."""

    statistic: str
    labels: dict[str, Any]

    def __getitem__(self, name: str) -> Any:
        return self.labels[name]

    @cached_property
    def _hash(self) -> int:
        return hash((self.statistic, *self.labels.values()))

    def __hash__(self) -> int:
        return self._hash

    def __reduce__(self) -> tuple[Any, ...]:
        return Cell, (self.statistic, self.labels)  # another process hashes text otherwise

    def has(self, labels: Labels) -> bool:
        """Whether its labels have these values."""
        return labels.items() <= self.labels.items()

    def but(self, /, **changes: Value) -> "Cell":
        """This cell with some labels changed."""
        return self if self.has(changes) else Cell(self.statistic, self.labels | changes)


@dataclass(frozen=True)
class ChiSquared:
    """A limit that needs no simulation."""

    degrees: int


@dataclass(frozen=True)
class LimitCell:
    """A limit that is simulated: a statistic at T = inf and s = r, unless `labels` say otherwise.

    Its other labels are those of the cell that asks for it.
    """

    statistic: str
    labels: Labels = field(default_factory=dict)
    design: str = ""  # by default `limit`, or the design that asks if it is a null limit itself


def stream_key(seed: int, name: str, /, **labels: Value) -> int:
    """The generator's key, a signed 64-bit integer. Cells that agree in these share innovations."""
    text = json.dumps([seed, name, {k: spell(v) for k, v in labels.items()}], sort_keys=True)
    return int.from_bytes(hashlib.sha256(text.encode()).digest()[:8], "little", signed=True)


@dataclass(frozen=True)
class Streams:
    """The random numbers of one design under one seed."""

    seed: int
    name: str

    def key(self, /, **labels: Value) -> int:
        """The key of the stream for these labels."""
        return stream_key(self.seed, self.name, **labels)
