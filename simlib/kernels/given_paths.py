"""Product moments of samples that were made elsewhere: by a user's function, or in the world."""

import numpy as np

from simlib.kernels.compiling import kernel
from simlib.kernels.matrices import FloatArray, matrix, workspace
from simlib.kernels.products import (
    add_products,
    block_length,
    clear_products,
    new_moments,
    new_panel,
)
from simlib.kernels.vectors import LANES


@kernel
def _moments(
    out: FloatArray,
    panels: FloatArray,
    window: FloatArray,
    paths: FloatArray,
    terms: FloatArray,
    lags: int,
    centred: bool,
) -> None:
    panel, levels = matrix(panels, 0), matrix(window, 0)
    (d, nobs), (count, _, p), block = terms.shape, paths.shape, panels.shape[2] - 1
    rows = d + (lags + 1) * p
    for g in range(len(out)):
        moments = matrix(out, g)
        clear_products(moments, rows, rows)
        for first in range(0, nobs, block):
            length = min(block, nobs - first)
            for lane in range(LANES):
                path = paths[min(g * LANES + lane, count - 1)]
                for i in range(p):
                    origin = path[0, i] if centred else 0.0
                    for t in range(length + lags):
                        window[0, i, t, lane] = path[np.uint64(first + t), i] - origin
            for i in range(d):
                for t in range(length):
                    panel[i, t] = terms[i, first + t]
            for i in range(p):
                for t in range(length):
                    panel[d + i, t] = levels[i, t + lags - 1]
                for back in range(lags):
                    row, now = d + (back + 1) * p + i, lags - back
                    for t in range(length):
                        panel[row, t] = levels[i, now + t] - levels[i, now + t - 1]
            add_products(moments, panel, panel, rows, rows, length)


def path_moments(paths: FloatArray, terms: FloatArray, lags: int, *, centred: bool) -> FloatArray:
    """The moments of `simulate_autoregression`, of paths [sample, lags + T, p].

    `centred` takes each path's first value out of its levels. That saves digits, and changes
    nothing in a model with a free constant.
    """
    p = paths.shape[2]
    rows = len(terms) + (lags + 1) * p
    out, block = new_moments(len(paths), rows, rows), block_length(rows + p)
    given, fixed = (np.require(array, np.float64, ["C", "W"]) for array in (paths, terms))
    _moments(
        out, new_panel(rows, block), workspace(1, p, block + lags), given, fixed, lags, centred
    )
    return out
