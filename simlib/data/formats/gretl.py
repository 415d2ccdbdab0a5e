"""gretl's .gdt files, which are XML."""

import re
from xml.etree import ElementTree

import numpy as np

from simlib.data.formats.unpacking import unreadable
from simlib.data.table import Entry, RawTable, check_size


def _periods(start: str, frequency: int, count: int) -> list[str]:
    """The periods from `start`, or none if it is a mere number or an hour."""
    year, *parts = map(int, re.findall(r"\d+", start))
    steps = np.arange(count)
    if year > 1000 and len(parts) == 2 and frequency in (5, 6, 7, 52):
        first = np.datetime64(f"{year}-{parts[0]:02}-{parts[1]:02}")
        if frequency == 52:
            return list(map(str, first + 7 * steps))
        week = ("1" * frequency).ljust(7, "0")
        return list(map(str, np.busday_offset(first, steps, "forward", week)))
    if year > 1000 and frequency in (1, 4, 12):
        spelling = {1: "{}", 4: "{}Q{}", 12: "{}M{:02}"}[frequency]
        numbers = (steps + (parts[0] - 1 if parts else 0)).tolist()
        return [spelling.format(year + n // frequency, n % frequency + 1) for n in numbers]
    return []


def _table(root: ElementTree.Element, source: str) -> RawTable:
    variables = [each for each in root.iter("variable") if each.get("role") != "scalar"]
    names, rows = [each.attrib["name"] for each in variables], list(root.iter("obs"))
    check_size(source, len(names) * len(rows))
    if not rows:
        raise ValueError("it has no observations as text")
    missing = "NA", next(root.iter("observations")).get("missval")
    values = [[None if v in missing else float(v) for v in (r.text or "").split()] for r in rows]
    if short := [i for i, row in enumerate(values, 1) if len(row) != len(names)]:
        raise ValueError(f"observation {short[0]} lacks a value or has one too many")
    kind, frequency = root.get("type"), root.get("frequency", "1").rpartition(":")[2]
    index: dict[str, list[Entry]] = {}
    if kind == "time-series":
        labels = [row.get("label", "") for row in rows]
        counted = _periods(root.get("startobs", "1"), int(frequency), len(rows))
        dated = re.match(r"\d{4}\D\d\d\D\d", labels[0])  # days may have gaps
        index = {"date": [*(labels if dated else counted)]} if dated or counted else {}
    elif kind in ("stacked-time-series", "stacked-cross-section"):
        if int(frequency) < 1:
            raise ValueError(f"its panel has blocks of {frequency} observations")
        places = divmod(np.arange(len(rows)), int(frequency))
        unit, time = places if kind == "stacked-time-series" else places[::-1]
        units = [row.get("unit") or str(number + 1) for row, number in zip(rows, unit, strict=True)]
        index = {"panel unit": [*units], "panel time": (time + 1.0).tolist()}
    columns = [*index.values(), *zip(*values, strict=True)]
    lines = range(1, len(rows) + 1)
    return RawTable(source, [*index, *names], columns, lines, "observation", "", len(index))


def read_gretl(data: bytes, source: str) -> RawTable:
    """The variables, after the dates or the units of a panel."""
    try:
        return _table(ElementTree.fromstring(data), source)
    except (ElementTree.ParseError, ValueError, LookupError, StopIteration) as error:
        raise unreadable(source, "a gretl file", error) from None
