"""Any error-correction process: its product moments with no path stored, or its paths."""

from collections.abc import Sequence

import numpy as np

from simlib.kernels.compiling import kernel, subroutine
from simlib.kernels.matrices import (
    FloatArray,
    IntArray,
    Matrix,
    from_row,
    lane_groups,
    matrix,
    workspace,
)
from simlib.kernels.normals import fill_normals, fill_positions
from simlib.kernels.products import (
    add_products,
    block_length,
    clear_products,
    new_moments,
    new_panel,
)
from simlib.kernels.shocks import reshape_normals
from simlib.kernels.vectors import LANES, Lanes, convert, fma, gather, spread

BURN_IN_COORDINATE = 1 << 20  # the burn-in has normals of its own, from this coordinate on


@subroutine
def _mix(
    out: Matrix,
    row: int,
    column: int,
    draws: Matrix,
    steps: int,
    loadings: FloatArray,
    ends: IntArray,
    mean: FloatArray,
    first: int,
) -> None:
    """Put the mean plus loadings times innovations into `out`, from this row and column.

    The loadings number k hold before the period `ends[k]`. With no ends, each period has its own.
    """
    _, p, count = loadings.shape
    for i in range(p):
        for t in range(steps * (not len(ends))):
            total = spread(mean[first + t, i] if len(mean) else 0.0)
            for j in range(count):
                total = fma(draws[j, t], loadings[first + t, i, j], total)
            out[row + i, column + t] = total
        start = 0
        for k in range(len(ends)):
            stop, leading = max(min(ends[k] - first, steps), start), loadings[k, i, 0]
            for t in range(start, stop):
                level = mean[first + t, i] if len(mean) else 0.0
                out[row + i, column + t] = fma(draws[0, t], leading, level)
            for j in range(1, count):
                loading = loadings[k, i, j]
                if loading != 0:
                    for t in range(start, stop):
                        out[row + i, column + t] = fma(
                            draws[j, t], loading, out[row + i, column + t]
                        )
            start = stop


@subroutine
def _redraw(
    out: Matrix, positions: Matrix, steps: int, pool: FloatArray, mean: FloatArray, first: int
) -> None:
    """Put the mean plus the rows of the pool at these positions into `out`."""
    p = pool.shape[1]
    for t in range(steps):
        places = convert(positions[0, t], np.int32) * p
        for i in range(p):
            level = mean[np.uint64(first + t), np.uint64(i)] if len(mean) else 0.0
            out[i, t] = gather(pool, places, i) + level


@subroutine
def _average(
    panel: Matrix,
    row: int,
    errors: Matrix,
    steps: int,
    weights: FloatArray,
    mean: FloatArray,
    first: int,
) -> None:
    """Put the mean plus a moving average into the rows from `row`. q old `errors` come first."""
    q, p, _ = weights.shape
    for i in range(p):
        for t in range(steps):
            panel[row + i, t] = errors[i, q + t] + (mean[first + t, i] if len(mean) else 0.0)
        for lag in range(q):
            for j in range(0, p, 2):  # two series a pass halve the stores
                k, back = min(j + 1, p - 1), q - 1 - lag
                a, b = weights[lag, i, j], weights[lag, i, k] * (k > j)
                for t in range(steps if a or b else 0):
                    total = fma(errors[j, back + t], a, panel[row + i, t])
                    panel[row + i, t] = fma(errors[k, back + t], b, total)
    for i in range(p):
        for t in range(q):
            errors[i, t] = errors[i, steps + t]


@subroutine
def _add_term(
    sums: tuple[Lanes, ...], x: Lanes, coefficients: FloatArray, rows: tuple[int, ...], j: int
) -> tuple[Lanes, ...]:
    column = np.uint64(j)  # an unsigned index needs no check of its sign
    return (
        fma(x, coefficients[np.uint64(rows[0]), column], sums[0]),
        fma(x, coefficients[np.uint64(rows[1]), column], sums[1]),
        fma(x, coefficients[np.uint64(rows[2]), column], sums[2]),
        fma(x, coefficients[np.uint64(rows[3]), column], sums[3]),
    )


@subroutine
def _advance(panel: Matrix, d: int, lags: int, steps: int, coefficients: FloatArray) -> None:
    """Each column holds (X_t-1, shock_t, dX_t-1, ...); make the shock dX_t, and fill the next."""
    p, width = coefficients.shape
    if p == 2 and lags == 1:  # the same sums, with the levels kept in registers
        (a, b), (c, e) = coefficients[0], coefficients[1]
        y, x = panel[d, 0], panel[d + 1, 0]
        for t in range(steps):
            dy = fma(x, b, fma(y, a, panel[d + 2, t]))
            dx = fma(x, e, fma(y, c, panel[d + 3, t]))
            y, x = y + dy, x + dx
            panel[d + 2, t], panel[d + 3, t], panel[d, t + 1], panel[d + 1, t + 1] = dy, dx, y, x
        return
    levels, changes = from_row(panel, d), from_row(panel, d + p)
    for t in range(steps):
        for top in range(0, p, 4):  # four equations, which do not wait for each other
            rows = top, min(top + 1, p - 1), min(top + 2, p - 1), min(top + 3, p - 1)
            sums = changes[top, t], changes[rows[1], t], changes[rows[2], t], changes[rows[3], t]
            for j in range(width - 1, p - 1, -1):
                sums = _add_term(sums, changes[j, t], coefficients, rows, j)
            for j in range(p):
                sums = _add_term(sums, levels[j, t], coefficients, rows, j)
            for k in range(4):
                changes[rows[k], t], levels[rows[k], t + 1] = sums[k], levels[rows[k], t] + sums[k]
        for row in range(d + p, d + lags * p):
            panel[row + p, t + 1] = panel[row, t]


@subroutine
def _copy_levels(paths: FloatArray, panels: FloatArray, lags: int, first: int, steps: int) -> None:
    """Copy each lane's levels into its path; the first block also gives the initial values."""
    p, panel, levels = paths.shape[2], panels[0], panels.reshape(-1)
    for lane in range(len(paths)):
        path, flat = paths[lane], paths[lane].reshape(-1)
        for i in range(p):
            if first == 0:
                path[lags - 1, i] = panel[i, 0, lane]
                for back in range(1, lags):
                    change = panel[(back + 1) * p + i, 0, lane]
                    path[lags - 1 - back, i] = path[lags - back, i] - change
            target, source = (lags + first) * p + i, (i * panel.shape[1] + 1) * LANES + lane
            for t in range(steps):
                flat[np.uint64(target + t * p)] = levels[np.uint64(source + t * LANES)]


@kernel
def _autoregression(
    out: FloatArray,
    paths: FloatArray,
    panels: FloatArray,
    noise: FloatArray,
    key: int,
    starts: IntArray,
    models: IntArray,
    groups: int,
    ends: IntArray,
    terms: FloatArray,
    offsets: FloatArray,
    coefficients: FloatArray,
    loadings: FloatArray,
    means: FloatArray,
    states: FloatArray,
    shape: FloatArray,
    ma: FloatArray,
    lags: int,
    burn_in: int,
    redrawn: bool,
) -> None:
    panel, draws, state = matrix(panels, 0), matrix(noise, 0), matrix(noise, 1)
    errors = matrix(noise, 2)
    (d, nobs), (_, p, width), block = terms.shape, coefficients.shape, panels.shape[2] - 1
    held, count = max(lags, width // p), loadings.shape[3]
    rows = d + (lags + 1) * p
    constants = int(d > 0 and terms[0].min() == terms[0].max())  # such a row is filled once
    for t in range(block * constants):
        panel[0, t] = terms[0, 0]
    for g in range(len(starts) * groups):
        model, moments = models[g // groups], matrix(out, g)
        start = starts[g // groups] + g % groups * LANES
        slopes, root, mean = coefficients[model], loadings[model], means[model]
        if len(out):
            clear_products(moments, rows, rows)
        for i in range(count):
            state[0, i] = 1.0
        for i in range(p):
            for t in range(len(ma)):
                errors[i, t] = 0.0
        for i in range((held + 1) * p):
            panel[d + i, 0] = states[model, i]
        for steps, base, counts in ((burn_in, BURN_IN_COORDINATE, False), (nobs, 0, True)):
            for first in range(0, steps, block):
                length = min(block, steps - first)
                coordinates = (2 * count if shape[0] else count) * (not redrawn)
                fill_normals(draws, 0, coordinates, key, start, base, first, length)
                reshape_normals(draws, count, length, shape, state)
                period = first + burn_in * counts
                if redrawn:
                    fill_positions(draws, key, start, first, length, len(root))
                    _redraw(from_row(panel, d + p), draws, length, root, mean, period)
                elif len(ma):
                    _mix(errors, 0, len(ma), draws, length, root, ends, mean[:0], period)
                    _average(panel, d + p, errors, length, ma, mean, period)
                else:
                    _mix(panel, d + p, 0, draws, length, root, ends, mean, period)
                _advance(panel, d, held, length, slopes)
                if counts and len(paths):
                    _copy_levels(paths[g * LANES : (g + 1) * LANES], panels, lags, first, length)
                elif counts:
                    for i in range(constants, d):
                        for t in range(length):
                            panel[i, t] = terms[i, first + t]
                    for i in range(len(offsets)):
                        for t in range(length):
                            panel[d + i, t] += offsets[i, first + t]
                    add_products(moments, panel, panel, rows, rows, length)
                for row in range(d, d + (held + 1) * p):
                    panel[row, 0] = panel[row, length]


def simulate_autoregression(
    key: int,
    starts: Sequence[int] | IntArray,
    samples: int,
    terms: FloatArray,
    coefficients: FloatArray,
    loadings: FloatArray,
    *,
    lags: int,
    mean: FloatArray | None = None,
    initial: FloatArray | None = None,
    offsets: FloatArray | None = None,
    shape: Sequence[float] = (0, 0, 0, 0),
    ma: Sequence[FloatArray] = (),
    changes: Sequence[int] = (),
    burn_in: int = 0,
    models: IntArray | None = None,
    redrawn: bool = False,
    paths: bool = False,
) -> FloatArray:
    """Lower triangles of the sums of products of (terms_t, X_t-1, dX_t, dX_t-1, .., dX_t-lags+1).

    dX_t = coefficients (X_t-1, dX_t-1, ...) + mean_t + loadings e_t, and `terms` is [term, t].
    The models lie along the first axis of `coefficients`, `loadings`, `mean` and `initial`. Each of
    the `starts` has the next one, or that in `models`. Its sample j has the random numbers of
    replication start + j, and its samples are padded to whole groups of lanes. The oldest row of
    `initial` also stands for all before it.

    `loadings` is a root of Omega, or [t, p, count] without a burn-in: a wild bootstrap has the
    residuals there, and count = 1. If they are `redrawn`, each period takes one of them at random
    and there is no e_t. Or it has a root for each regime, and `changes` has the last t of each
    regime but the last. `shape` is that of e_t. The matrices `ma` add multiples of the earlier
    errors, loadings e_t-i, which start from zeros. The process is linear, so initial values and a
    mean may also come as the fixed path `offsets`, [series after the terms, t].

    With `paths`, the result is X_1-lags .. X_T, as [sample, time, p].
    """
    terms = terms[:0] if paths else terms
    (p, width), (d, nobs) = coefficients.shape[-2:], terms.shape
    sets = coefficients.size // (p * width)
    held, count, groups = max(lags, width // p), loadings.shape[-1], lane_groups(samples)
    rows = d + (held + 1) * p
    block, states = block_length(rows + 2 * p), np.zeros((sets, held + 1, p))
    if initial is not None:
        newest_first = initial.reshape(sets, -1, p)[:, : -held - 1 : -1]
        states[:, 0] = newest_first[:, 0]
        states[:, 2 : newest_first.shape[1] + 1] = -np.diff(newest_first, axis=1)
    series = d + (lags + 1) * p
    out = new_moments(0 if paths else len(starts) * groups * LANES, series, series)
    kept = (len(starts) - 1) * groups * LANES + samples
    levels = np.empty((kept if paths else 0, lags + nobs, p))
    loadings = loadings.reshape(sets, -1, p, count)
    ends = [burn_in + t for t in (*changes, nobs)] if loadings.shape[1] == len(changes) + 1 else []
    arrays = (
        terms,
        np.empty((0, 0)) if offsets is None else offsets,
        coefficients.reshape(sets, p, width),
        loadings,
        np.empty((sets, 0, p)) if mean is None else mean.reshape(sets, -1, p),
        states.reshape(sets, -1),
        np.array(shape),
        np.reshape(ma, (-1, p, p)),
    )
    _autoregression(
        out,
        levels,
        new_panel(rows, block),
        workspace(3, max(2 * count, p), max(block + len(ma), count) + 1),
        key,
        np.array(starts, np.int64),
        np.arange(sets) if models is None else np.asarray(models, np.int64),
        groups,
        np.array(ends, np.int64),
        *(np.require(array, np.float64, ["C", "W"]) for array in arrays),  # type: ignore[call-arg, arg-type]
        lags,
        burn_in,
        redrawn,
    )
    return levels if paths else out
