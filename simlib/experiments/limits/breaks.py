"""The label `breaks`: the fractions of the sample at which a new regime begins."""

import itertools
import math
from collections.abc import Iterable, Sequence

from simlib.errors import SimlibError
from simlib.experiments.labels import Label, Value

NO_BREAKS = "none"
MOST_BREAKS = 100
_DECIMALS = 6  # enough to name every step of the longest walk
_WHOLE = 10**_DECIMALS


def spell_breaks(fractions: Iterable[float]) -> str:
    """The one spelling of some fractions: ascending, to six decimals, such as `0.3+0.65`."""
    texts = [f"{fraction:.{_DECIMALS}f}".rstrip("0") for fraction in sorted(fractions)]
    return "+".join(texts) or NO_BREAKS


def regime_lengths(breaks: str, T: float) -> list[int]:
    """The steps in each regime, or its millionths of the sample at T = inf.

    A break falls after the whole number of steps that is nearest to its fraction of T.
    """
    whole = _WHOLE if math.isinf(T) else int(T)
    parts = [] if breaks == NO_BREAKS else breaks.split("+")
    ends = [(round(float(part) * _WHOLE) * whole + _WHOLE // 2) // _WHOLE for part in parts]
    return [end - start for start, end in itertools.pairwise([0, *ends, whole])]


def shortest_first(breaks: str, T: float) -> str:
    """The breaks that give regimes of the same lengths, in ascending order."""
    *ends, whole = itertools.accumulate(sorted(regime_lengths(breaks, T)))
    return spell_breaks(end / whole for end in ends)


class _BreaksLabel(Label):
    """A value is `none`, a number, a list of numbers, or text such as `0.3+0.6` and `1/3+2/3`."""

    def _expand(self, item: object) -> Iterable[object]:
        return Label(self.name, "real")._expand(item)  # for its ranges

    def _value(self, item: object) -> Value:
        parts: Sequence[object]
        if isinstance(item, str):
            parts = [] if item == NO_BREAKS else item.split("+")
        else:
            parts = list(item) if isinstance(item, Iterable) else [item]
        if len(parts) > MOST_BREAKS:
            raise SimlibError(f"breaks has more than {MOST_BREAKS} in one value. Give fewer.")
        fractions = [self._fraction(part) for part in parts]
        text = spell_breaks(fractions)
        if len(set(fractions)) < len(fractions):
            raise SimlibError(f"breaks={text} has a break twice. Give each fraction once.")
        return text

    def _fraction(self, part: object) -> float:
        try:
            above, slash, below = str(part).partition("/")
            fraction = round(float(above) / float(below if slash else 1), _DECIMALS)
        except (ValueError, ZeroDivisionError):
            fraction = math.nan
        if not 0 < fraction < 1:
            raise SimlibError(
                f'"{part}" in breaks is not a fraction of the sample. Give numbers between '
                f"0 and 1, as breaks=0.5 or breaks=0.3+0.6, or {NO_BREAKS}."
            )
        return fraction


BREAKS = _BreaksLabel(
    "breaks",
    "text",
    NO_BREAKS,
    summary="the fractions of the sample at which a new regime begins",
    details="Each regime has its own deterministic terms. Write `0.5` for one break, and `0.3+0.6` "
    "or `1/3+2/3` for two breaks in one model; in a campaign file or in Python, also `[[0.3, "
    "0.6]]`. The list `0.3,0.6` and the range `0.1..0.5:0.1` give several models with one break "
    "each.",
)
