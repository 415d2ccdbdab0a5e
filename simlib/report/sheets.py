"""A sheet: the one form that every printed table takes, and the figures in it."""

import math
from collections.abc import Collection, Iterator, Mapping, Sequence
from dataclasses import dataclass
from typing import Any


@dataclass(frozen=True)
class Figure:
    """A number as it is printed, and in full."""

    text: str
    value: float | str
    se: float = math.nan

    def __str__(self) -> str:
        return self.text


def number(value: float, form: str = ".2f", se: float = math.nan) -> Figure:
    """A missing number is left blank."""
    return Figure("" if math.isnan(value) else format(value, form), float(value), float(se))


def pvalue(value: float, se: float = math.nan) -> Figure:
    """Four decimals, as far as the stored tails reach."""
    return Figure("<0.0001", float(value), float(se)) if value < 1e-4 else number(value, ".4f", se)


def coefficient(value: float, se: float = math.nan) -> Figure:
    """An estimate in any units, and its standard error if it is not fixed."""
    text = number(value + 0.0, "#.4g" if se and value else ".4g").text.rstrip(".")
    if se > 0:
        text += f" ({f'{se:#.3g}'.rstrip('.')})"
    return Figure(text, float(value), float(se))


def percent(level: float) -> str:
    """Such as 5%."""
    return f"{100 * level:g}%"


@dataclass(frozen=True)
class Sheet:
    """Text or figures in rows and columns. The first `stubs` columns name the rows.

    `texts` are those of a user in it, which no format may take for symbols. `name` is the table's
    key in CSV.
    """

    caption: str
    header: Sequence[str]
    body: Sequence[Sequence[Any]]
    stubs: int = 1
    notes: Sequence[str] = ()
    texts: Collection[str] = ()
    name: str = ""

    @classmethod
    def of_columns(
        cls,
        name: str,
        caption: str,
        columns: Mapping[str, Sequence[Any]],
        notes: Sequence[str] = (),
    ) -> "Sheet":
        """The sheet with these columns, of which the first names the rows."""
        body = list(zip(*columns.values(), strict=True))
        return cls(caption, list(columns), body, notes=notes, name=name)

    @property
    def lines(self) -> list[list[str]]:
        """The header and the body, as text."""
        return [list(map(str, line)) for line in [self.header, *self.body]]

    def split(self, width: float) -> Iterator["Sheet"]:
        """As many sheets as keep the lines within the width; the last has the notes."""
        lines = self.lines
        widths = [max(3, *map(len, column)) + 2 for column in zip(*lines, strict=True)]
        groups: list[list[int]] = [[0, 1]]
        for i in range(2, len(widths)):
            if sum(widths[j] for j in groups[-1]) + widths[i] > width + 2:
                groups.append([0])
            groups[-1].append(i)
        for group in groups:
            header, *body = ([line[i] for i in group] for line in lines)
            caption = self.caption if group is groups[0] else "(continued)"
            yield Sheet(caption, header, body, notes=self.notes if group is groups[-1] else ())

    def records(self) -> Iterator[dict[str, Any]]:
        """A tidy record for each figure."""
        for label, *figures in self.body:
            for column, figure in zip(self.header[1:], figures, strict=True):
                if figure.text:
                    place = {"table": self.name, "row": label, "column": column}
                    yield {**place, "value": figure.value, "se": figure.se}
