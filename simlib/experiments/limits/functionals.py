"""The paths that a functional works with, and their integrals, with no time grid.

The kernels give the integrals of GG' du and G dJ' for G = (1, u, u^2, ..., J). Every path here is
a combination A G, with A fixed or random, so its integrals follow from those and from A alone.
"""

import functools
import math
import operator
from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cache, partial
from typing import Any, NoReturn, TypeAlias

import numpy as np
from numpy.typing import ArrayLike

from simlib.econometrics.arrays import FloatArray
from simlib.errors import SimlibError, unknown
from simlib.experiments.limits.integrals import integrals

_HIGHEST_POWER = 8  # past it, the powers of u are collinear to rounding
_TERMS = {"none": 0, "constant": 1, "trend": 2, "constant-no-drift": 1, "trend-no-drift": 2}

# Coefficients are [coordinate, series, replication]; the last axis has length 1 if they are fixed.
_Part: TypeAlias = tuple[str, FloatArray]


class TrendPaths:
    """Called with some replications, it gives their J, for dJ = impact J du + dB."""

    def __init__(self, key: int, T: float, impact: FloatArray) -> None:
        self.T, self.m = T, len(impact)
        self.rule = cache(partial(integrals, key, T, impact, monomials=True))
        self.terms = 1  # the most powers of u that a batch has needed; no integral depends on it

    def __call__(self, numbers: range) -> "StochasticPath":
        """Nothing is simulated until an integral is asked for."""
        levels, powers = np.eye(self.m)[..., None], np.zeros((self.m, 0, 1))
        return StochasticPath(_Integrals(self, numbers), levels, powers)


class _Integrals:
    """Those of one batch, among the "powers" of u, the "levels" J and the "changes" dJ."""

    def __init__(self, trends: TrendPaths, numbers: range) -> None:
        self.size, self.T, self._trends = len(numbers), trends.T, trends
        self._moments = cache(lambda terms: trends.rule(terms)(numbers))

    def between(self, left: Sequence[_Part], right: Sequence[_Part]) -> FloatArray:
        """The integral of the product of two combinations, [replication, i, j]."""
        from simlib.kernels.combinations import combined_moments

        powers = (weights.shape[1] for kind, weights in (*left, *right) if kind == "powers")
        terms = self._trends.terms = max(self._trends.terms, *powers)
        starts = {"powers": 0, "levels": terms, "changes": terms + self._trends.m}
        # In a walk, du is 1 / T, and J is the walk over the root of T.
        T, orders = (
            1 if math.isinf(self.T) else self.T,
            {"powers": -0.5, "levels": -1, "changes": 0},
        )
        sides = (
            [(x if T == 1 else x * T ** orders[kind], starts[kind]) for kind, x in side]
            for side in (left, right)
        )
        return combined_moments(self._moments(terms), *sides)


def _widened(weights: FloatArray, shape: tuple[int, int, int]) -> FloatArray:
    """With zeros for the series that it lacks."""
    wide = np.zeros(shape)
    if weights.size:
        wide[:, : weights.shape[1]] = weights
    return wide


def _common(first: FloatArray, second: FloatArray) -> tuple[int, int]:
    """The series and the replications that hold both."""
    filled = [weights.shape[1:] for weights in (first, second) if weights.shape[1]] or [(0, 1)]
    return max(shape[0] for shape in filled), max(shape[1] for shape in filled)


@dataclass(frozen=True, eq=False)
class Differential:
    """dF of a path F. It is an argument of `integral`, and has no arithmetic."""

    integrals: _Integrals
    parts: tuple[_Part, _Part]


@dataclass(frozen=True, eq=False, repr=False)
class StochasticPath:
    """A batch of paths on [0, 1]: `levels` times J plus `powers` times (1, u, u^2, ...)."""

    integrals: _Integrals
    levels: FloatArray
    powers: FloatArray

    def __array_ufunc__(self, ufunc: np.ufunc, method: str, *given: Any, **_options: Any) -> Any:
        """NumPy comes here for an array or one of its numbers times, plus or minus a path."""
        rule = {"multiply": operator.mul, "add": operator.add, "subtract": operator.sub}.get(
            ufunc.__name__
        )
        return (
            rule(*map(self._as_path, given)) if rule and method == "__call__" else self.__array__()
        )

    def __array__(self, *_arguments: Any, **_options: Any) -> NoReturn:
        raise SimlibError(
            "a path has integrals and an end, but no array of values. Use simlib.integral; for a "
            "supremum or the like, write a statistic and run it in finite at a large T."
        )

    def __repr__(self) -> str:
        return f"<{self.integrals.size} paths of {len(self)} coordinates>"

    def __len__(self) -> int:
        return len(self.levels)

    def __getitem__(self, coordinates: int | slice | list[int]) -> "StochasticPath":
        if isinstance(coordinates, tuple):
            raise SimlibError("a path is indexed by its coordinates alone, as in J[0] or J[1:].")
        chosen = np.atleast_1d(np.arange(len(self))[coordinates])
        return replace(self, levels=self.levels[chosen], powers=self.powers[chosen])

    @property
    def parts(self) -> tuple[_Part, _Part]:
        """Its coefficients, each with the kind of series that they multiply."""
        return ("levels", self.levels), ("powers", self.powers)

    def _polynomial(self, powers: FloatArray) -> "StochasticPath":
        if powers.shape[1] > _HIGHEST_POWER + 1:
            raise SimlibError(f"the highest power of time is {_HIGHEST_POWER}. Choose a lower one.")
        return replace(self, levels=np.zeros((len(powers), 0, 1)), powers=powers)

    def _as_path(self, given: "StochasticPath | ArrayLike") -> "StochasticPath":
        """A number, or an array [replication, coordinate], is a path that is constant."""
        if isinstance(given, StochasticPath):
            return given
        if isinstance(given, Differential):
            raise SimlibError("a differential has no arithmetic. Combine its integrals instead.")
        values, size = np.asarray(given, float), self.integrals.size
        if values.ndim > 2 or (values.ndim == 2 and len(values) not in (1, size)):
            raise SimlibError(
                f"an array of shape {values.shape} does not go with a path. Give a number, or an "
                "array [replication, coordinate]."
            )
        table = values[:, None] if values.shape == (size,) else np.atleast_2d(values)
        return self._polynomial(table.T[:, None])

    def _coordinates(self, other: "StochasticPath") -> int:
        if len(self) != len(other) and 1 not in (len(self), len(other)):
            raise SimlibError(
                f"a path of {len(self)} coordinates does not go with one of {len(other)}. "
                "Choose as many of each, as in J[:2]."
            )
        return len(other) if len(self) == 1 else len(self)

    def __add__(self, other: "StochasticPath | ArrayLike") -> "StochasticPath":
        other = self._as_path(other)
        count, sums = self._coordinates(other), {}
        for (kind, mine), (_, theirs) in zip(self.parts, other.parts, strict=True):
            sums[kind] = _widened(mine, (count, *_common(mine, theirs)))
            if theirs.size:
                sums[kind][:, : theirs.shape[1]] += theirs
        return StochasticPath(self.integrals, **sums)

    def __mul__(self, other: "StochasticPath | ArrayLike") -> "StochasticPath":
        other = self._as_path(other)
        self._coordinates(other)
        for path, factor in (self, other), (other, self):
            if not factor.levels.shape[1] and factor.powers.shape[1] == 1:  # a constant
                return replace(
                    path, levels=path.levels * factor.powers, powers=path.powers * factor.powers
                )
        if self.levels.shape[1] or other.levels.shape[1]:
            raise SimlibError(
                "a product with J is not a path whose integrals are known. For the integral of a "
                "product of two paths, write simlib.integral(F, G)."
            )
        shifted = (
            np.pad(self.powers, [(0, 0), (k, 0), (0, 0)]) for k in range(other.powers.shape[1])
        )
        terms = (self._polynomial(x * other.powers[:, [k]]) for k, x in enumerate(shifted))
        return functools.reduce(operator.add, terms)

    def __pow__(self, power: int) -> "StochasticPath":
        if power not in range(_HIGHEST_POWER + 1):
            raise SimlibError(f"a power of time is a whole number from 0 to {_HIGHEST_POWER}.")
        return (
            functools.reduce(operator.mul, [self] * int(power), self._as_path(1.0))
            if power != 1
            else self
        )

    def __neg__(self) -> "StochasticPath":
        return self * -1.0

    def __sub__(self, other: "StochasticPath | ArrayLike") -> "StochasticPath":
        return self + -self._as_path(other)

    def __rsub__(self, other: ArrayLike) -> "StochasticPath":
        return -self + other

    def __truediv__(self, divisor: ArrayLike) -> "StochasticPath":
        return self * (1 / np.asarray(divisor, float))

    __radd__, __rmul__ = __add__, __mul__

    @property
    def time(self) -> "StochasticPath":
        """The path u. In a walk of T steps it is (t - 1) / T, as J is then the lagged level."""
        return self._polynomial(np.array([[[0.0], [1.0]]]))

    @property
    def d(self) -> Differential:
        """The differential, for Ito's integral. A random coefficient counts as a constant."""
        step, count = 1 / self.integrals.T, self.powers.shape[1]
        slopes = np.zeros((max(count - 1, 0), count))  # of ((u + step)^k - u^k) / step
        for j, k in zip(*np.triu_indices(count, 1), strict=True):
            slopes[j, k] = math.comb(k, j) * step ** (k - j - 1)
        return Differential(
            self.integrals, (("changes", self.levels), ("powers", slopes @ self.powers))
        )

    @property
    def end(self) -> FloatArray:
        """The value at u = 1, as [replication, coordinate]."""
        return integral(self.d, 1.0)[..., 0] + self.powers[:, :1].sum(axis=1).T

    def beside(self, other: "StochasticPath | ArrayLike") -> "StochasticPath":
        """The path with the coordinates of both, such as (J, 1) or (J, u)."""
        joined = {}
        for (kind, mine), (_, theirs) in zip(self.parts, self._as_path(other).parts, strict=True):
            shape = _common(mine, theirs)
            joined[kind] = np.concatenate([_widened(x, (len(x), *shape)) for x in (mine, theirs)])
        return StochasticPath(self.integrals, **joined)

    def given(self, regressors: "str | StochasticPath") -> "StochasticPath":
        """The residual on 1 ("constant"), on 1 and u ("trend"), or on another path."""
        if isinstance(regressors, str):
            if regressors not in _TERMS:
                raise unknown("terms", regressors, _TERMS)
            regressors = self._polynomial(np.eye(_TERMS[regressors])[..., None])
        rest = self._as_path(regressors)
        if not len(rest):
            return self
        first = rest[0]
        square = integral(first, first)[:, 0]

        def corrected(path: StochasticPath) -> StochasticPath:
            return path - first * (integral(path, first)[..., 0] / square) if len(path) else path

        return corrected(self).given(corrected(rest[1:]))


def integral(F: Any, G: Any) -> FloatArray:
    """Integrate the product of two paths over [0, 1], inside a `functional`.

    `integral(F, G)` is the integral of F G' du, and `integral(F, G.d)` is Itô's integral of F dG'.

    Parameters
    ----------
    F : path, differential or float
        The left factor. A path is built from the argument `J` of the functional, and `J.d` is a
        differential. A number stands for a constant path.
    G : path, differential or float
        The right factor, which is transposed. At most one of the factors may be a differential, and
        at most one a number.

    Returns
    -------
    numpy.ndarray
        A matrix for each replication, shaped `[replication, coordinate of F, coordinate of G]`.

    See Also
    --------
    functional : Declare a limit, and build its paths.

    Examples
    --------
    By Itô's formula, J(1)² less twice the integral of J dJ is 1 in every replication:

    >>> import simlib
    >>> @simlib.functional
    ... def variation(J):
    ...     return J.end[:, 0] ** 2 - 2 * simlib.integral(J, J.d)[:, 0, 0]
    >>> campaign = {"experiment": [{"design": "limit", "statistics": [variation], "p": 1}]}
    >>> round(simlib.replay(campaign, 0).value.item(), 3)
    1.0
    """
    paths = [x for x in (F, G) if isinstance(x, StochasticPath | Differential)]
    if not paths or [type(F), type(G)] == [Differential] * 2:
        raise SimlibError(
            "integral takes two paths of a functional, or a path and a differential such as J.d."
        )
    known = paths[0].integrals
    blank = StochasticPath(known, np.zeros((0, 0, 1)), np.zeros((0, 0, 1)))
    left, right = ((x if isinstance(x, Differential) else blank._as_path(x)).parts for x in (F, G))
    return known.between(left, right)
