"""Tables of figures, which become sheets for a reader and tidy records for a program."""

import math
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from typing import Any

from simlib.store.layout import Sheet


@dataclass(frozen=True)
class Figure:
    """A number as it is printed, and in full."""

    text: str
    value: float | str
    se: float = math.nan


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
class Panel:
    """`name` is the table's key in CSV. Each row has a label under `stub`, and its figures."""

    name: str
    caption: str
    stub: str
    header: Sequence[str]
    rows: Sequence[tuple[object, Sequence[Figure]]]
    notes: Sequence[str] = ()

    @classmethod
    def of_columns(
        cls,
        name: str,
        caption: str,
        stub: str,
        labels: Sequence[object],
        columns: Mapping[str, Sequence[Figure]],
        notes: Sequence[str] = (),
    ) -> "Panel":
        """The panel with these columns of figures."""
        rows = zip(labels, zip(*columns.values(), strict=True), strict=True)
        return cls(name, caption, stub, list(columns), list(rows), notes)

    def sheets(self, width: float = math.inf) -> Iterator[Sheet]:
        """As many as keep the lines within the width; the last has the notes."""
        lines = [[self.stub, *self.header]]
        lines += [[str(label), *(figure.text for figure in row)] for label, row in self.rows]
        widths = [max(3, *map(len, column)) + 2 for column in zip(*lines, strict=True)]
        groups: list[list[int]] = [[0, 1]]
        for i in range(2, len(widths)):
            if sum(widths[j] for j in groups[-1]) + widths[i] > width + 2:
                groups.append([0])
            groups[-1].append(i)
        for group in groups:
            header, *body = ([line[i] for i in group] for line in lines)
            caption = self.caption if group is groups[0] else "(continued)"
            yield Sheet(caption, header, body, 1, self.notes if group is groups[-1] else ())

    def records(self) -> Iterator[dict[str, Any]]:
        """One a figure."""
        for label, row in self.rows:
            for column, figure in zip(self.header, row, strict=True):
                if figure.text:
                    place = {"table": self.name, "row": label, "column": column}
                    yield {**place, "value": figure.value, "se": figure.se}
