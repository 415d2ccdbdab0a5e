"""From a tidy table to the rows and columns of a paper's table."""

import math
import statistics
from collections.abc import Callable, Sequence
from dataclasses import replace
from typing import TypeAlias

from simlib.errors import SimlibError, unknown
from simlib.experiments.labels import Value, spell, spell_labels, without
from simlib.grouping import grouped
from simlib.queries.tables import Row, Table
from simlib.report.sheets import Sheet
from simlib.report.surface_tables import coefficient_sheets

Groups: TypeAlias = dict[tuple[Value, ...], list[Row]]

_WIDEST_LINE = 100
_MOST_ENTRIES = 1_000_000


def _decimals(rows: Sequence[Row]) -> int:
    """As many as show two digits of a typical standard error."""
    errors = [row.estimate.se for row in rows if 0 < row.estimate.se < math.inf]
    if not errors:
        return 0 if all(float(row.estimate.value).is_integer() for row in rows) else 4
    return min(max(1 - math.floor(math.log10(statistics.median(errors) * 1.0001)), 0), 8)


def _number(value: float, decimals: int, digits: int) -> str:
    if math.isnan(value):
        return ""
    if value and not 10.0 ** -(decimals - (digits > 1 and decimals > 3)) <= abs(value) < 1e9:
        return f"{value:.{digits}g}"
    return f"{value:.{decimals}f}"


def _figure(row: Row, decimals: int) -> str:
    """A value, a bound or a range."""
    estimate = row.estimate
    if row.failed == row.replications:
        return "failed"
    if estimate.span and all(map(math.isfinite, estimate.span)):
        return " to ".join(dict.fromkeys(_number(end, decimals, 3) for end in estimate.span))
    if row.quantity.endswith("bias") and estimate.se >= 10.0**-decimals > abs(estimate.value) / 1e9:
        return f"{estimate.value:z.{decimals}f}"  # digits of a value near 0 would say nothing
    if not estimate.bound:
        return _number(estimate.value, decimals, 3) or ("unknown" if estimate.span else "nan")
    digits = 5 if row.quantity != "pvalue" else 2 if estimate.bound == "<" else 12
    return f"{estimate.bound}{estimate.value:.{digits}g}"


def _entry(row: Row, decimals: int) -> list[str]:
    """The value and its standard error, and below them what was published."""
    estimate, extras, value = row.estimate, row.extras, _figure(row, decimals)
    se = _number(estimate.se, decimals, 1)
    if "s" in extras:  # where a least favourable figure is attained
        value += f" s={extras['s']}" + " drift" * bool(extras.get("known_drift"))
    lines = [value, se and f"({se})"]
    if "published" in extras:
        lines.append(extras["published"] + ("" if extras["verdict"] == "agrees" else "*"))
    return lines


def _crossed(table: Table, name: str) -> bool:
    """Whether a label across the top would fill over half of the places."""
    others = [other for other in (*table.names, "quantity") if other != name]
    lines = {tuple(row[other] for other in others) for row in table.rows}
    return 2 * len(table.rows) > len(lines) * len(table.axis(name))


def follows(table: Table, name: str, others: Sequence[str]) -> bool:
    """Whether the other labels determine this one."""
    pairs = {(tuple(row[other] for other in others), row[name]) for row in table.rows}
    return len(pairs) == len(dict(pairs))


def rank_follows_parameters(table: Table) -> bool:
    """Whether s changes within a named process. It should then split no table and no line."""
    names = table.names
    if not {"s", "process"} <= set(names) or follows(table, "s", ["process"]):
        return False
    return follows(table, "s", [name for name in names if name != "s"])


def _arrange(
    table: Table, rows: Sequence[str] | None, columns: Sequence[str] | None
) -> tuple[list[str], list[str], list[str]]:
    """The labels that split the table, those down its side and those across its top."""
    names = [*table.names, "quantity"]
    for name in [*(rows or ()), *(columns or ())]:
        if name not in names:
            raise unknown("label", name, names)
    if both := set(rows or ()) & set(columns or ()):
        raise SimlibError(f"{both.pop()} is in both rows and columns. Keep it in one.")
    free = [
        n for n in names if len(table.axis(n)) > 1 and n not in [*(rows or ()), *(columns or ())]
    ]
    if columns is None:
        narrow = [
            name
            for name in free
            if len(table.axis(name)) <= 12 and name != "statistic" and _crossed(table, name)
        ]
        across = "quantity" in free or (narrow and len(free) + len(rows or ()) > 1)
        columns = ["quantity" if "quantity" in free else narrow[-1]] if across else []
    rest = [name for name in free if name not in columns]
    if rows is not None:
        implied = [name for name in rest if follows(table, name, rows)]
        return [name for name in rest if name not in implied], [*rows, *implied], list(columns)
    apart = [name for name in rest if name == "statistic" and len(rest) > 1]
    return apart, [name for name in rest if name not in apart], list(columns)


def heading(names: Sequence[str], values: Sequence[Value]) -> str:
    """Such as `trace, T=50`: a value that speaks for itself goes without its label."""
    bare = ("quantity", "statistic", "case", "critical")
    pairs = zip(names, values, strict=True)
    return ", ".join(spell(v) if name in bare else f"{name}={spell(v)}" for name, v in pairs)


def _span(counts: Sequence[int]) -> str:
    return f"{min(counts):,}" if min(counts) == max(counts) else f"{min(counts):,}-{max(counts):,}"


def _caption(table: Table, rows: Sequence[Row], shown: Sequence[str]) -> str:
    first = rows[0]
    fixed = table.caption_labels(first, shown)
    what = [table.title, table.design]
    if "quantity" not in shown:
        what.append(first.quantity)
    heading = ", ".join(filter(None, what))
    return f"{heading}: {spell_labels(fixed)}" if fixed else heading


def _notes(table: Table, rows: Sequence[Row], uneven: bool) -> list[str]:
    count, found = rows[0].replications, [row.estimate for row in rows]
    note = "Monte Carlo standard errors in parentheses."
    notes = [note if uneven else f"{count:,} replication{'s' * (count != 1)}. {note}"]
    notes += table.tail_notes(rows)
    if any(each.bound and not each.span for each in found):
        notes.append("A figure beyond the replications is a bound with 95% confidence.")
    if any(each.span for each in found):
        failures = any(row.failed for row in rows)
        cause = "some replications failed" if failures else "the critical value is itself uncertain"
        notes.append(f"Where {cause}, a figure may be known only as a range or from one side.")
    if any(0 < row.failed < row.replications and not row.estimate.span for row in rows):
        notes.append("A plain figure leaves out the failed replications.")
    return [*notes, *table.notes]


def grouping(table: Table, names: Sequence[str]) -> Callable[[Sequence[Row]], Groups]:
    """The rule that groups rows by their values of these labels, in the order of the table."""
    places = [{value: i for i, value in enumerate(table.axis(name))} for name in names]

    def in_order(rows: Sequence[Row]) -> Groups:
        groups = grouped(rows, lambda row: tuple(row[name] for name in names))
        order = sorted(groups, key=lambda key: [x[v] for x, v in zip(places, key, strict=True)])
        return {key: groups[key] for key in order}

    return in_order


def _sheet(
    table: Table, rows: Sequence[Row], down: list[str], across: list[str], wrap: bool
) -> Sheet:
    by_line, by_column = grouping(table, down), grouping(table, across)
    lines, tops = by_line(rows), by_column(rows)
    if len(lines) * len(tops) > _MOST_ENTRIES:
        raise SimlibError(
            "the table has over a million places. Use fewer columns, or --format csv."
        )
    decimals = {name: _decimals(same) for name, same in grouped(rows, lambda r: r.quantity).items()}
    uneven = len({row.replications for row in rows}) > 1
    failures, published = any(row.failed for row in rows), "published" in rows[0].extras
    header = [*down, *[""] * published, *(heading(across, k) or rows[0].quantity for k in tops)]
    header += ["replications"] * uneven + ["failed"] * failures
    entries = {id(row): _entry(row, decimals[row.quantity]) for row in rows}
    width = len(tops) * max(len(" ".join(entry)) + 2 for entry in entries.values())
    stacked = published or (wrap and width + 8 * len(down) > _WIDEST_LINE)
    body = []
    for key, members in lines.items():
        found = {top: entries[id(same[0])] for top, same in by_column(members).items()}
        cells = [found.get(top, ["", "", ""]) for top in tops]
        counts = [_span([row.replications for row in members])] * uneven
        counts += [_span([row.failed for row in members])] * failures
        for level, source in enumerate(["simlib", "s.e.", "published"][: 1 + stacked + published]):
            texts = [cell[level] if stacked else " ".join(cell).strip() for cell in cells]
            stub = [*(spell(value) if level == 0 else "" for value in key), *[source] * published]
            body.append([*stub, *texts, *(count if level == 0 else "" for count in counts)])
    notes = _notes(table, rows, uneven)
    caption, stubs = _caption(table, rows, down + across), len(down) + published
    return Sheet(caption, header, body, stubs, notes, table.texts)


def _with_rates(table: Table) -> Table:
    """An indicator has a rate, in place of quantiles and moments."""
    rated = {row["statistic"] for row in table.rows if row.quantity == "mean"} & table.indicators
    rows = [
        replace(row, quantity="rate") if row["statistic"] in rated else row
        for row in table.rows
        if row["statistic"] not in rated or row.quantity == "mean"
    ]
    return replace(table, rows=rows)


def lay_out(
    table: Table,
    rows: Sequence[str] | None = None,
    columns: Sequence[str] | None = None,
    *,
    wrap: bool = True,
) -> list[Sheet]:
    """One sheet for each value of the varying labels that are in neither rows nor columns.

    With `wrap`, a wide table has its standard errors on lines of their own.
    """
    table = _with_rates(table)
    if "s" not in (*(rows or ()), *(columns or ())) and rank_follows_parameters(table):
        plain = [replace(row, labels=without(row.labels, ["s"])) for row in table.rows]
        table = replace(table, rows=plain)
    apart, down, across = _arrange(table, rows, columns)
    parts = grouped(table.rows, lambda row: tuple(row[name] for name in apart))
    return [
        sheet
        for part in parts.values()
        for sheet in (_sheet(table, part, down, across, wrap), *coefficient_sheets(table, part))
    ]
