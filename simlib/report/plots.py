"""Figures of distributions and of rejection rates."""

import math
from collections.abc import Callable, Iterator, Mapping, Sequence
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from simlib.errors import SimlibError, unknown
from simlib.experiments.labels import spell, spell_labels
from simlib.grouping import grouped
from simlib.queries.estimates import Distribution
from simlib.queries.tables import Row, Table
from simlib.store.summary import Summary

_MOST_CURVES = 30  # in a panel
_MOST_PANELS = 9


def _curves(
    figure: Figure, table: Table, along: str = ""
) -> Iterator[tuple[Axes, list[Row], dict[str, Any]]]:
    """Each curve's panel, rows and style. Titles and legends follow once all are drawn."""
    varying = [n for n in table.names if len(table.axis(n)) > 1 and n not in (along, "statistic")]
    panels = grouped(table.rows, lambda row: row["statistic"])
    curves = {
        k: grouped(rows, lambda r: tuple(r[n] for n in varying)) for k, rows in panels.items()
    }
    if len(panels) > _MOST_PANELS or max(map(len, curves.values())) > _MOST_CURVES:
        raise SimlibError(
            f"a plot holds {_MOST_PANELS} statistics of {_MOST_CURVES} curves at most. "
            f"Choose values for some of: {', '.join(['statistic', *varying])}."
        )
    across = min(len(panels), 3)
    down = math.ceil(len(panels) / across)
    figure.set_size_inches(4.4 * across + (2.6 if varying else 1.2), 3.6 * down + 0.5)
    keys = list(dict.fromkeys(key for each in curves.values() for key in each))
    handles = {}
    for number, (statistic, members) in enumerate(curves.items(), start=1):
        axes = figure.add_subplot(down, across, number)
        axes.set_title(str(statistic), parse_math=False, fontsize="medium")
        axes.spines[["top", "right"]].set_visible(False)
        for key, rows in members.items():
            index = keys.index(key)
            yield (
                axes,
                rows,
                {"color": f"C{index % 10}", "linestyle": ("-", "--", ":")[index // 10 % 3]},
            )
            handles[spell_labels(dict(zip(varying, key, strict=True)))] = axes.lines[-1]
    if varying:
        legend = figure.legend(handles.values(), handles, loc="outside right center", frameon=False)
        for text in legend.get_texts():
            text.set(parse_math=False, fontsize="small")
    fixed = spell_labels(table.caption_labels(table.rows[0], {along, "statistic", *varying}))
    lines = [f"{table.design}: {fixed}".removesuffix(": "), *table.tail_notes(table.rows)]
    if any(row.estimate.span for row in table.rows):
        lines.append("A bar marks a rate that is known only as a range.")
    elif failed := max(row.failed for row in table.rows):
        lines.append(f"Up to {failed:,} failed replications a cell are left out.")
    figure.suptitle("\n".join(lines), parse_math=False, fontsize="medium", wrap=True)


def distribution_plot(table: Table, summary_of: Callable[[Row], Summary], density: bool) -> Figure:
    """Densities or distribution functions of the cells in a table of one row a cell."""
    figure = Figure(layout="constrained")
    for axes, (row,), style in _curves(figure, table):
        summary = summary_of(row)
        distribution, bins = Distribution(summary), summary.histogram
        axes.set_ylabel("density" if density else "probability")
        if not distribution.count:
            axes.plot([], [], **style)
            continue
        if bins.shift == 0 and len(bins.keys) < min(100, distribution.count / 2 + 1):
            shares = bins.counts / max(distribution.count, 1)
            if density:
                axes.set_ylabel("probability")
                axes.plot(bins.lower, shares, "o", color=style["color"])
            else:
                axes.step(
                    np.append(bins.lower[:1], bins.lower),
                    np.append(0, shares.cumsum()),
                    where="post",
                    **style,
                )
            continue
        low, high = map(distribution.inverse, (0.001, 0.999))
        count = min(150, 10 + int(distribution.count ** (1 / 3))) if density else 300
        edges = np.linspace(low, high, count + 1)
        below = np.array([1 - distribution.above(edge).value for edge in edges])
        curve = (
            ((edges[1:] + edges[:-1]) / 2, np.diff(below) / np.diff(edges))
            if density
            else (edges, below)
        )
        axes.plot(*curve, **style)
    for axes in figure.axes:
        axes.set_ylim(bottom=0)
    return figure


def _along(table: Table, preferred: Sequence[str]) -> str:
    numeric = [
        n for n in table.names if len(table.axis(n)) > 1 and not isinstance(table.axis(n)[0], str)
    ]
    if not numeric:
        raise SimlibError("no label has several numbers to plot against. Select several c or T.")
    return next((name for name in preferred if name in numeric), numeric[-1])


def rejection_plot(table: Table, along: str | None, size: bool) -> Figure:
    """Rejection rates against a label, in bands of two standard errors."""
    along = along or _along(table, ("T", "c", "rho") if size else ("c", "c2", "rho", "T"))
    if along not in table.names or along == "statistic":
        raise unknown("label", along, [name for name in table.names if name != "statistic"])
    values = table.axis(along)
    # Sample sizes and names are spaced evenly, which also makes room for T = inf.
    evenly = along == "T" or isinstance(values[0], str)
    place: Mapping[object, float] = {v: i if evenly else float(v) for i, v in enumerate(values)}
    figure = Figure(layout="constrained")
    for axes, rows, style in _curves(figure, table, along):
        points = sorted((place[row[along]], *row.estimate.ends, row.estimate.se) for row in rows)
        x, low, high, se = np.array(points).T
        colour, open_ = style["color"], low < high
        axes.fill_between(x, low - 2 * se, high + 2 * se, color=colour, alpha=0.25, linewidth=0)
        axes.vlines(x[open_], low[open_], high[open_], color=colour, linewidth=3)
        axes.plot(x, np.where(open_, np.nan, low), marker=".", **style)
    for axes in figure.axes:
        for level in table.axis("level"):
            axes.axhline(float(level), color="grey", linewidth=0.8, zorder=0)
        if evenly:
            step = math.ceil(len(values) / 10)
            axes.set_xticks(
                range(0, len(values), step), [spell(v) for v in values[::step]], parse_math=False
            )
        axes.set_xlabel(along)
        axes.set_ylabel("rejection rate")
        axes.set_ylim(0, 1.15 * axes.get_ylim()[1] if size else 1.02)
    return figure
