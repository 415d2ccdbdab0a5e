"""What a user says about the data, beyond the choice of columns."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field


@dataclass(frozen=True)
class Preparation:
    """The options of `simlib test` that have these names. `log` is True for all variables."""

    sheet: str | None = None
    where: Mapping[str, Sequence[str]] = field(default_factory=dict)
    date: Sequence[str] = ()
    date_format: str | None = None
    no_dates: bool = False
    start: str | None = None
    end: str | None = None
    close_gaps: bool = False
    log: bool | Sequence[str] = False
    dummies: Sequence[str] = ()  # and exogenous series: neither is suspected to be time or a key
