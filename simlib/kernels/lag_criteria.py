"""The residual variances of nested autoregressions, from one factorisation of their moments."""

from collections.abc import Sequence

import numpy as np

from simlib.kernels.compiling import kernel
from simlib.kernels.matrices import FloatArray, IntArray, matrix, workspace
from simlib.kernels.regression import cholesky, dot
from simlib.kernels.vectors import spread


@kernel
def _ratios(
    moments: FloatArray, order: IntArray, own: IntArray, scratch: FloatArray, out: FloatArray
) -> None:
    factor, variance, root = matrix(scratch, 0), matrix(scratch, 1), matrix(scratch, 2)
    p, count = len(own), out.shape[1]
    n = len(order) - p
    for g in range(len(moments)):
        cholesky(factor, matrix(moments, g), order, n + p)
        for i in range(p):
            for j in range(i + 1):
                variance[i, j] = dot(factor, n + i, n + j, n, n + j + 1)
        for dropped in range(count):
            for i in range(p * (dropped > 0)):
                for j in range(i + 1):
                    first = n - dropped * p
                    variance[i, j] += dot(factor, n + i, n + j, first, first + p)
            cholesky(root, variance, own, p)
            ratio = spread(1.0)
            for i in range(p):
                ratio *= root[i, i] / factor[n + i, n + i]
            matrix(out, 0)[count - 1 - dropped, g] = ratio * ratio


def variance_ratios(
    moments: FloatArray, regressors: Sequence[int], responses: Sequence[int], lags: int
) -> FloatArray:
    """[k - 1, replication]: det Omega with k lags, over that with all `lags`.

    The regressors end in the lags - 1 lagged changes of the responses, the latest first.
    """
    order = np.array([*regressors, *responses], dtype=np.int64)
    out = workspace(1, lags, len(moments), cleared=False)
    _ratios(moments, order, np.arange(len(responses)), workspace(3, len(order), len(order)), out)
    return out.reshape(lags, -1)
