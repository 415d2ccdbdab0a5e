"""Plots of distributions, and of rejection rates and other figures against a label."""

import math
from collections.abc import Callable, Mapping, Sequence
from typing import Any

import numpy as np
from matplotlib.figure import Figure
from matplotlib.ticker import MaxNLocator

from simlib.errors import SimlibError, unknown
from simlib.experiments.labels import spell
from simlib.queries.tables import Row, Table
from simlib.report.densities import atoms, grid, share_below, smooth_density
from simlib.report.formats import LABEL_SYMBOLS
from simlib.report.panels import Arrangement, Line, Plot, lines_of, wrapped
from simlib.report.sheets import percent
from simlib.store.summary import Summary

_RATES = ("rejection", "pvalue", "coverage", "share-")


def _draw_distribution(line: Line, summary: Summary, density: bool) -> float:
    """Returns the height that the axis needs. A pole, as of chi-squared(1) at 0, is cut off."""
    count, bins, axes = summary.moments.count, summary.histogram, line.axes
    if not count:
        axes.plot([], [], **line.style)
        return 0.0
    if bins.shift or len(bins.keys) >= min(100, count / 2 + 1):
        x = grid(summary)
        y = (smooth_density if density else share_below)(summary, x)
        for value, share in atoms(summary) if density else ():
            colour, height = line.style["color"], 0.97 - 0.07 * (line.number % 12)
            axes.axvline(value, ymax=height, color=colour, linewidth=2.5)
            place: dict[str, Any] = {
                "xycoords": axes.get_xaxis_transform(),
                "va": "top",
                "fontsize": "small",
            }
            axes.annotate(f" probability {share:.2f}", (value, height), color=colour, **place)
        axes.plot(x, y, **line.style)
        return float(
            min(y.max(), 1.5 * y[share_below(summary, x) > 0.25].max(initial=0) or math.inf)
        )
    shares = bins.counts / count
    axes.xaxis.set_major_locator(MaxNLocator(6, integer=True))
    if density:
        axes.set_ylabel("probability")
        axes.plot(bins.lower, shares, linestyle="", color=line.style["color"], **line.marker)
    else:
        steps = np.append(bins.lower[:1], bins.lower), np.append(0, shares.cumsum())
        axes.step(*steps, where="post", clip_on=False, **line.style)
    return float(shares.max())


def distribution_plot(
    table: Table, summary_of: Callable[[Row], Summary], density: bool, how: Arrangement
) -> Figure:
    """Densities or distribution functions of the cells in a table of one row a cell."""
    figure, heights = Plot(layout="constrained"), dict[object, float]()
    for line in lines_of(figure, table, how, "Density" if density else "Distribution function"):
        line.axes.set_ylabel("density" if density else "probability")
        height = _draw_distribution(line, summary_of(line.rows[0]), density)
        heights[line.axes] = max(heights.get(line.axes, 0.0), height)
    for axes in figure.axes:
        axes.set_ylim(0, (1.08 * heights[axes] or 1) if density else 1)
    return figure


def _along(table: Table, preferred: Sequence[str], taken: Sequence[str]) -> str:
    """The first of those preferred that varies, or else the numeric label with the most values."""
    numeric = [
        name
        for name in table.names
        if len(axis := table.axis(name)) > 1 and not isinstance(axis[0], str) and name not in taken
    ]
    if not numeric:
        raise SimlibError(
            "no label has several numbers to plot against. Select several c or T, or name a label "
            "such as statistic as x."
        )
    longest = max(reversed(numeric), key=lambda x: (x != "level", len(table.axis(x))))
    return next((name for name in preferred if name in numeric), longest)


def _draw_figures(line: Line, along: str, place: Mapping[object, float], joined: bool) -> None:
    points = sorted((place[row[along]], *row.estimate.ends, row.estimate.se) for row in line.rows)
    (x, low, high, se), axes, style = np.array(points).T, line.axes, line.style
    colour, open_ = style["color"], low < high
    if joined:
        axes.fill_between(x, low - 2 * se, high + 2 * se, color=line.tint, linewidth=0, zorder=-1)
    else:
        x += 0.6 * ((line.number + 0.5) / line.count - 0.5)
        axes.vlines(x, low - 2 * se, high + 2 * se, color=colour, linewidth=1)
        style |= {"linestyle": "", "markersize": 5}
    axes.vlines(x[open_], low[open_], high[open_], color=colour, linewidth=3)
    marker = line.marker | {"markevery": math.ceil(len(x) / 25)} if joined else line.marker
    axes.plot(x, np.where(open_, np.nan, low), clip_on=False, **marker | style)


def _title(table: Table) -> str:
    if table.axis("quantity") != ["rejection"]:
        return (table.title or "simulated figures").capitalize()
    levels = table.axis("level")
    return "Rejection rate" + f" at {percent(float(levels[0]))}" * (len(levels) == 1)


def figure_plot(table: Table, along: str | None, how: Arrangement, size: bool = False) -> Figure:
    """A table's figures against a label, with two standard errors on each side.

    The axis of a rate runs from 0 to 1. That of a `size` ends earlier if the rates are small.
    """
    taken = [*(how.lines or ()), *(how.panels or ())]
    usual = ("T", "c", "rho") if size else ("c", "c2", "rho")
    along = along or _along(table, usual * (table.axis("quantity") == ["rejection"]), taken)
    if along not in table.names:
        raise unknown("label", along, table.names)
    values = table.axis(along)
    named = any(isinstance(value, str) for value in values)
    evenly = named or along == "T"  # which also makes room for T = inf
    place: Mapping[object, float] = {v: i if evenly else float(v) for i, v in enumerate(values)}
    figure, shown = Plot(layout="constrained"), dict[object, set[str]]()
    for line in lines_of(figure, table, how, _title(table), along):
        shown.setdefault(line.axes, set()).update(row.quantity for row in line.rows)
        _draw_figures(line, along, place, joined=not named)
    top = min(1.15 * max(axes.get_ylim()[1] for axes in figure.axes), 1) if size else 1
    for axes in figure.axes:
        if evenly:
            step = 1 if named else math.ceil(len(values) / 6)
            ticks = range(len(values) - 1, -1, -step)[::-1]  # the last may be inf
            names = [wrapped(spell(values[i]), 20) for i in ticks]
            axes.set_xticks(ticks, names, parse_math=False)
            for text in axes.get_xticklabels() if len("  ".join(names)) > 36 else ():
                text.set(rotation=30, horizontalalignment="right")
        else:
            whole = all(isinstance(value, int) for value in values)
            axes.xaxis.set_major_locator(MaxNLocator(5, steps=[1, 2, 5, 10], integer=whole))
        if named:
            axes.set_xlim(-0.5, len(values) - 0.5)
        axes.set_xlabel(LABEL_SYMBOLS.get(along, along), parse_math=along in LABEL_SYMBOLS)
        if all(quantity.startswith(_RATES) for quantity in shown[axes]):
            axes.set_ylim(0, top)
        if len(shown[axes]) == 1:
            axes.set_ylabel(min(shown[axes]).replace("rejection", "rejection rate"))
        if shown[axes] == {"rejection"}:
            for level in table.axis("level"):
                axes.axhline(float(level), color="grey", linewidth=0.8, zorder=0)
    return figure
