"""Product moments of first-order processes, simulated step by step with no path stored."""

import numpy as np

from simlib.kernels.compiling import kernel
from simlib.kernels.matrices import FloatArray, matrix, workspace
from simlib.kernels.normals import fill_normals
from simlib.kernels.products import (
    add_products,
    block_length,
    clear_products,
    new_moments,
    new_panel,
)
from simlib.kernels.vectors import LANES, fma


@kernel
def _walk(
    out: FloatArray,
    panels: FloatArray,
    states: FloatArray,
    key: int,
    start: int,
    terms: FloatArray,
    own: FloatArray,
    following: FloatArray,
    scales: FloatArray,
    drift: FloatArray,
    columns: int,
) -> None:
    panel, state = matrix(panels, 0), matrix(states, 0)
    (d, steps), p, block = terms.shape, len(own), panels.shape[2] - 1
    constants = int(d > 0 and terms[0].min() == terms[0].max())  # such a row is filled once
    for g in range(len(out)):
        moments = matrix(out, g)
        clear_products(moments, d + 2 * p, columns)
        for i in range(p):
            state[0, i] = 0.0
        for first in range(0, steps, block):
            length = min(block, steps - first)
            for i in range(constants if g or first else 0, d):
                for t in range(length):
                    panel[i, t] = terms[i, first + t]
            fill_normals(panel, d + p, p, key, start + g * LANES, 0, first, length)
            # Last coordinate first, since each may load on the level of the one that follows.
            for i in range(p - 1, -1, -1):
                level, change, x, slope = d + i, d + p + i, state[0, i], own[i]
                if scales[i] != 1:
                    for t in range(length):
                        panel[change, t] *= scales[i]
                if following[i] != 0:
                    for t in range(length):
                        panel[change, t] = fma(panel[level + 1, t], following[i], panel[change, t])
                drifts = i == p - 1 and len(drift) > 0
                if slope == 0 and not drifts:
                    for t in range(0, length, 2):  # the level waits for one addition, not two
                        panel[level, t], panel[level, t + 1] = x, x + panel[change, t]
                        x += panel[change, t] + panel[change, t + 1]
                else:
                    for t in range(length):
                        panel[level, t] = x
                        shock = panel[change, t]
                        panel[change, t] = fma(x, slope, shock)
                        x = fma(x, 1 + slope, shock + drift[first + t] if drifts else shock)
                state[0, i] = x
            add_products(moments, panel, panel, d + 2 * p, columns, length)


def walk_moments(
    key: int,
    replications: range,
    terms: FloatArray,
    impact: FloatArray,
    *,
    drift: FloatArray | None = None,
    scales: FloatArray | None = None,
    variances: bool = False,
) -> FloatArray:
    """Lower triangles of the sums of products of (terms_t, X_t-1, dX_t), as [group, i, j, lane].

    dX_t = impact X_t-1 + e_t from X_0 = 0, where `impact` has a diagonal and a superdiagonal.
    `terms` holds the deterministic regressors, [term, t]. The last coordinate gains `drift[t]`;
    the moments leave it out of dX, where the fitted terms would only have to cancel it.
    `scales` multiplies the coordinates of e; a 0 makes one the sum of the next.
    The products of dX with itself are computed if `variances` is set.
    """
    d, p = len(terms), len(impact)
    rows, columns = d + 2 * p, d + p * (1 + variances)
    out = new_moments(len(replications), rows, columns)
    _walk(
        out,
        new_panel(rows, block_length(rows)),
        workspace(1, 1, p),
        key,
        replications.start,
        terms,
        np.diag(impact).copy(),
        np.append(np.diag(impact, 1), 0.0),
        np.ones(p) if scales is None else scales,
        np.empty(0) if drift is None else drift,
        columns,
    )
    return out
