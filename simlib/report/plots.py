"""Plots of distributions, and of rejection rates and other figures against a label."""

import math
from collections.abc import Callable, Mapping, Sequence

import numpy as np
from matplotlib.figure import Figure

from simlib.econometrics.arrays import FloatArray
from simlib.errors import SimlibError, unknown
from simlib.experiments.labels import spell
from simlib.queries.tables import Row, Table
from simlib.report.panels import Arrangement, Line, Plot, lines_of
from simlib.report.sheets import percent
from simlib.store.summary import Summary

_POINTS = 301  # of a curve
_RATES = ("rejection", "pvalue", "coverage", "share-")
_SYMBOLS = {"rho": r"$\rho$", "c2": "$c_2$", **{name: f"${name}$" for name in "prsTc"}}


def _grid(summary: Summary) -> FloatArray:
    """From the 0.1% to the 99.9% point, unless such long tails would hide the middle."""
    low, left, right, high = summary.inverses(np.array([0.001, 0.05, 0.95, 0.999]))
    reach = 2 * (right - left) or math.inf
    return np.linspace(max(low, left - reach), min(high, right + reach), _POINTS)


def _below(summary: Summary, x: FloatArray) -> FloatArray:
    lower, upper, counts, totals = summary.bins
    edges, sums = np.ravel([lower, upper], "F"), np.ravel([totals - counts, totals], "F")
    return np.interp(x, edges, sums / summary.moments.count)


def smooth_density(summary: Summary, x: FloatArray) -> FloatArray:
    """The slope of a cubic that is fitted to the distribution function around each point.

    Unlike a kernel estimate, that has no dip at an end of the support. The window holds a share of
    the replications that shrinks with their number, so it is narrow at a peak and wide in a tail.
    """
    below, share = _below(summary, x), 0.3 * summary.moments.count ** (-1 / 9)
    low, high = summary.inverses(np.clip([below - share, below + share], 0.001, 0.999))
    quartiles = summary.inverses(np.array([0.25, 0.75]))
    step = x[1] - x[0] or 1.0
    widths = np.clip((high - low) / 2, step, max(4 * share * np.ptp(quartiles), step))
    widths = np.exp(np.convolve(np.pad(np.log(widths), 4, "edge"), np.ones(9) / 9, "valid"))
    around = x[0] + step * np.arange(-len(x) // 4, 5 * len(x) // 4)
    around = around[(around >= summary.moments.least) & (around <= summary.moments.most)]
    distances = (around - x[:, None]) / widths[:, None]
    weights = np.exp(-(distances**2) / 4)  # the roots of Gaussian ones
    powers = distances[..., None] ** np.arange(4) * weights[..., None]
    slopes = (np.linalg.pinv(powers)[:, 1] * weights * _below(summary, around)).sum(axis=1)
    return np.maximum(slopes / widths, 0)


def _draw_distribution(line: Line, summary: Summary, density: bool) -> float:
    """Returns the height that the axis needs. A pole, as of chi-squared(1) at 0, is cut off."""
    count, bins, axes = summary.moments.count, summary.histogram, line.axes
    if not count:
        axes.plot([], [], **line.style)
        return 0.0
    if bins.shift or len(bins.keys) >= min(100, count / 2 + 1):
        x = _grid(summary)
        y = (smooth_density if density else _below)(summary, x)
        axes.plot(x, y, **line.style)
        return float(min(y.max(), 1.5 * y[_below(summary, x) > 0.25].max(initial=0) or math.inf))
    shares = bins.counts / count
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
        axes.fill_between(x, low - 2 * se, high + 2 * se, color=colour, alpha=0.2, linewidth=0)
    else:
        x += 0.6 * ((line.number + 0.5) / line.count - 0.5)
        axes.vlines(x, low - 2 * se, high + 2 * se, color=colour, linewidth=1)
        style |= {"linestyle": "", "markersize": 5}
    axes.vlines(x[open_], low[open_], high[open_], color=colour, linewidth=3)
    marker = line.marker | {"markevery": math.ceil(len(x) / 25)} if joined else line.marker
    axes.plot(x, np.where(open_, np.nan, low), clip_on=False, **marker | style)


def _title(table: Table) -> str:
    quantities = table.axis("quantity")
    if quantities != ["rejection"]:
        return str(quantities[0]) if len(quantities) == 1 else table.title or "Figures"
    levels = table.axis("level")
    return "Rejection rate" + f" at {percent(float(levels[0]))}" * (len(levels) == 1)


def figure_plot(table: Table, along: str | None, how: Arrangement, size: bool = False) -> Figure:
    """A table's figures against a label, with two standard errors on each side.

    The axis of a rate runs from 0 to 1. That of a `size` ends earlier if the rates are small.
    """
    taken = [*(how.lines or ()), *(how.panels or ())]
    along = along or _along(table, ("T", "c", "rho") if size else ("c", "c2", "rho"), taken)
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
            step = 1 if named else math.ceil(len(values) / 8)
            names = [spell(value) for value in values[::step]]
            axes.set_xticks(range(0, len(values), step), names, parse_math=False)
            for text in axes.get_xticklabels() if len("  ".join(names)) > 40 else ():
                text.set(rotation=30, horizontalalignment="right")
        if named:
            axes.set_xlim(-0.5, len(values) - 0.5)
        axes.set_xlabel(_SYMBOLS.get(along, along), parse_math=along in _SYMBOLS)
        if all(quantity.startswith(_RATES) for quantity in shown[axes]):
            axes.set_ylim(0, top)
        if shown[axes] == {"rejection"}:
            axes.set_ylabel("rejection rate")
            for level in table.axis("level"):
                axes.axhline(float(level), color="grey", linewidth=0.8, zorder=0)
    return figure
