"""Labels: the coordinates of a distribution, and how users write their values."""

import contextlib
import itertools
import math
import numbers
import re
from collections.abc import Collection, Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field, replace
from decimal import Decimal
from typing import Any, Literal, TypeAlias

import numpy as np

from simlib.econometrics.arrays import FloatArray
from simlib.econometrics.cases import CASES
from simlib.errors import SimlibError, notify, unknown
from simlib.experiments.case_names import CASE_MEANINGS, unknown_case
from simlib.text.written_numbers import comma_hint, looks_split, refuse_thousands, tidy

Value: TypeAlias = int | float | str
Labels: TypeAlias = Mapping[str, Value]

MOST_VALUES = 10_000  # of one label
LARGEST_DIMENSION = 100
LONGEST_SAMPLE = 1_000_000
TRUTH = {"false": 0, "no": 0, "true": 1, "yes": 1}
OTHER_NAMES = dict.fromkeys(("eigen", "maxeig", "lambda-max", "lmax"), "max-eigenvalue")
_NUMBER = r"[-+]?\d{1,18}(?:\.\d{1,18})?"
_RANGE = re.compile(rf"({_NUMBER})\s*\.\.\s*({_NUMBER})(?:\s*:\s*({_NUMBER}))?")


def spell(value: object) -> str:
    """A label's value as a user would type it."""
    if isinstance(value, float) and value.is_integer() and abs(value) < 1e15:
        return str(int(value))
    return str(value)


def spell_labels(labels: Mapping[str, object], separator: str = ", ") -> str:
    """Such as `p=2, case=trend`."""
    return separator.join(f"{name}={spell(value)}" for name, value in labels.items())


def combinations(values: Mapping[str, Sequence[Value]]) -> Iterator[dict[str, Value]]:
    """Each way to take one value from every list."""
    for chosen in itertools.product(*values.values()):
        yield dict(zip(values, chosen, strict=True))


def without(labels: Labels, names: Collection[str]) -> dict[str, Value]:
    """The labels less those named."""
    return {name: value for name, value in labels.items() if name not in names}


@dataclass(frozen=True)
class Label:
    """One coordinate of a design's cells.

    A label without a default must be given; `follows` names the label that is its default.
    A `size` is an integer or `inf`. The `summary` is a phrase, for listings and for the axis of a
    stored table. The manual adds the sentences in `details`, and each value that is `explained`.
    """

    name: str
    kind: Literal["integer", "size", "real", "text"]
    default: Value | None = None
    follows: str | None = None
    choices: tuple[str, ...] = ()
    minimum: float | None = None
    maximum: float | None = None
    summary: str = field(default="", compare=False)
    details: str = field(default="", compare=False)
    explained: Mapping[str, str] = field(default_factory=dict, compare=False)

    def default_among(self, labels: Labels) -> Value | None:
        """The value that this label takes, beside the others, when it is left out."""
        return labels[self.follows] if self.follows else self.default

    def values(self, given: object) -> list[Value]:
        """Read a value, a list, or text such as `1,2`, `1..6` and `-20..0:2.5`."""
        hint = self.comma_hint(given)
        try:
            found = self._values(given)
        except SimlibError as error:
            raise SimlibError(f"{error} {hint}".strip()) from None
        if hint and self._is_doubtful(given):
            notify(hint)
        return found

    def _is_doubtful(self, given: object) -> bool:
        return looks_split(given)

    def comma_hint(self, given: object) -> str:
        """What to say if these values could have been meant as one number; else nothing."""
        if self.kind == "text":
            return ""
        return comma_hint(self.name, given, whole=self.kind != "real")

    def _values(self, given: object) -> list[Value]:
        found: dict[Value, None] = {}
        if hasattr(given, "__array__"):
            given = np.asarray(given).tolist()
        several = isinstance(given, Iterable) and not isinstance(given, str | Mapping)
        for item in given if several else [given]:  # type: ignore[attr-defined]
            for part in self._expand(item):
                found[self._value(part)] = None
                if len(found) > MOST_VALUES:
                    raise SimlibError(
                        f"{self.name} has more than {MOST_VALUES:,} values. Give fewer."
                    )
        if not found:
            raise SimlibError(f"{self.name} has no value. Give one, or leave {self.name} out.")
        return list(found)

    def _expand(self, item: object) -> Iterable[object]:
        if not isinstance(item, str) or item in self.choices:
            yield item
            return
        for part in (part.strip() for part in item.split(",")):
            match = _RANGE.fullmatch(part) if self.kind != "text" else None
            if match is None:
                yield part
                continue
            first, last, step = (Decimal(text or 1) for text in match.groups())
            if step <= 0 or last < first:
                raise SimlibError(
                    f'the range {self.name}="{part}" is empty. '
                    "Write the lower end first, and a step above 0: 1..6 or -20..0:2.5."
                )
            yield from (float(first + i * step) for i in range(int((last - first) / step) + 1))

    def _value(self, item: object) -> Value:
        if self.kind == "text":
            if self.choices and item not in self.choices:
                if self.name == "case":
                    raise unknown_case(item)
                raise unknown(self.name, item, self.choices, OTHER_NAMES)
            if not isinstance(item, str) or not item or not item.isprintable():
                raise SimlibError(f"{self.name}={item!r} is not a name. Give it as quoted text.")
            return str(item)
        if self.kind != "real":
            refuse_thousands(self.name, item, self.maximum)
        number = self._number(item)
        if number == math.inf and self.kind == "size":
            return number
        if not math.isfinite(number) or (self.kind != "real" and not number.is_integer()):
            wanted = "a finite number" if self.kind == "real" else "a whole number"
            raise SimlibError(f"{self.name}={spell(number)} is impossible. Give {wanted}.")
        if self.minimum is not None and number < self.minimum:
            bound = f"{self.name} >= {spell(self.minimum)}"
            raise SimlibError(f"{self.name}={spell(number)} is too small. Choose {bound}.")
        if self.maximum is not None and number > self.maximum:
            bound = f"{self.name} <= {spell(self.maximum)}"
            raise SimlibError(f"{self.name}={spell(number)} is past the limit. Choose {bound}.")
        return number + 0.0 if self.kind == "real" else int(number)  # + 0.0 turns -0.0 into 0.0

    def _settled(self, number: float) -> float:
        return tidy(number)

    def _number(self, item: object) -> float:
        if isinstance(item, str | numbers.Real) and not isinstance(item, bool):
            try:
                return self._settled(float(item))
            except (ValueError, OverflowError):
                pass
        raise SimlibError(
            f'{self.name}="{item}" is not a number. Give a value, a list or a range such as 1..6.'
        )


class Quantity(Label):
    """Numbers that are read like a label's values, but name no cell and keep all their digits."""

    def _settled(self, number: float) -> float:
        return number

    def _is_doubtful(self, given: object) -> bool:
        """An observed statistic is seldom a whole number."""
        return True


def read_numbers(name: str, given: object) -> list[float]:
    """Read a number, a list or a range."""
    return [float(value) for value in Quantity(name, "real").values(given)]


def read_array(key: str, given: object) -> FloatArray:
    """Read a vector or a matrix."""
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


def read_whole(name: str, given: Any, minimum: int, maximum: int) -> int:
    """One whole number within bounds."""
    if not isinstance(given, str | numbers.Real) or not re.fullmatch(r"[-+]?[\d.e+]+", str(given)):
        raise SimlibError(f"{name}={given} is impossible. Give one whole number.")
    values = Label(name, "integer", minimum=minimum, maximum=maximum).values(given)
    if len(values) > 1:
        raise SimlibError(f"{name}={given} is more than one value. Give one.")
    return int(values[0])


class Switch(Label):
    """An integer label that is 0 or 1, which may also be written as false and true."""

    def _value(self, item: object) -> Value:
        return super()._value(TRUTH.get(str(item).lower(), item))


@dataclass(frozen=True)
class SharedLabel(Label):
    """A name that several statistics or processes use, each with values of its own kind."""

    meanings: tuple[Label, ...] = ()

    def values(self, given: object) -> list[Value]:
        """As the first of them reads these values; numbers before text."""
        *others, last = sorted(self.meanings, key=lambda label: label.kind == "text")
        for label in others:
            with contextlib.suppress(SimlibError):
                return label.values(given)
        return last.values(given)


def count_label(
    name: str, default: int | None, summary: str, least: int = 0, details: str = ""
) -> Label:
    """A label that counts series or vectors."""
    return Label(
        name,
        "integer",
        default,
        minimum=least,
        maximum=LARGEST_DIMENSION,
        summary=summary,
        details=details,
    )


def joined_numbers(text: str) -> list[int]:
    """The numbers in a value such as 1+3, counted from 0; none if it cannot be read."""
    readable = re.fullmatch(r"[1-9][0-9]{0,2}(\+[1-9][0-9]{0,2})*", text)
    return [int(number) - 1 for number in text.split("+")] if readable else []


def value_order(value: Value) -> tuple[bool, Value]:
    """A key that sorts numbers before text."""
    return isinstance(value, str), value


def standard_labels(*, p: int | None = None, T: float | None = None) -> tuple[Label, ...]:
    """The seven labels of every design, with its defaults for `p` and `T`."""
    return (
        count_label(
            "p",
            p,
            "the number of series",
            1,
            details="In a partial system, `p` counts only the modelled series, and not the "
            "exogenous ones.",
        ),
        count_label(
            "r",
            0,
            "the cointegrating rank under test",
            details="For a test of known vectors, `r` is their number. Some statistics are about "
            "the relations themselves, and take the true rank as their default, or 1 if that is 0.",
        ),
        replace(
            count_label(
                "s",
                None,
                "the true cointegrating rank",
                details="With `s = r` the null hypothesis holds as usual, and with `s < r` the "
                "rank is deficient. In samples, `s > r` gives the power of a rank test.",
            ),
            follows="r",
        ),
        Label(
            "case",
            "text",
            "none",
            choices=tuple(CASES),
            summary="the deterministic terms: how the constant and the trend enter",
            details="In the design `seasonal`, the constant stands for the seasonal dummies of the "
            "root's own frequency.",
            explained=CASE_MEANINGS,
        ),
        Label(
            "T",
            "size",
            T,
            minimum=1,
            maximum=LONGEST_SAMPLE,
            summary="the sample size",
            details="It counts the observations after the initial values. In the design of a "
            "limit, `inf` gives the limit itself, and a number gives a random walk of so many "
            "steps. In `near-i2`, a number gives samples.",
        ),
        Label(
            "rho",
            "real",
            0.0,
            summary="the autoregressive root of the s stationary relations",
            details="The nearer it is to 1, the weaker the cointegration. In `near-i2`, the "
            "changes of the series have the root `rho + c/T`.",
        ),
        Label(
            "c",
            "real",
            0.0,
            summary="the local parameter, which puts a root at 1 + c/T",
            details="A negative value gives a local alternative to a rank test. In a process "
            "table, `c/T` multiplies `local_alpha local_beta'`. In the design `submatrix`, `c` is "
            "a fixed departure from the null hypothesis, and is not divided by T.",
        ),
    )


PLAIN_LABELS = standard_labels(p=1, T=math.inf)  # of a design that has no use for them
STANDARD_NAMES = tuple(label.name for label in PLAIN_LABELS)
FITTED = ("lags", "lag_rule", "seasons")  # the labels of the model that is fitted to a sample
LOCAL_LABELS = (
    Label(
        "c2",
        "real",
        0.0,
        summary="a second local parameter, which links two series",
        details="The change of the first series after the `s` stationary ones gains `c2/T` times "
        "the lagged level of the next series. `c` and `c2` are Nielsen's (1998) a and b.",
    ),
    count_label("local_roots", 1, "how many series have the root 1 + c/T", 1),
)
KNOWN_LABELS = (
    count_label(
        "known",
        0,
        "how many of the r vectors are known under the null hypothesis",
        details="The other vectors are estimated.",
    ),
    count_label(
        "added_known",
        0,
        "how many known vectors the alternative of `lr` adds",
    ),
    count_label(
        "added_unknown",
        0,
        "how many estimated vectors the alternative of `lr` adds",
    ),
)
