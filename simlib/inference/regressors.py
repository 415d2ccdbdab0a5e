"""What may be wrong with a model's regressors: collinearity, or a change in the limit."""

from dataclasses import replace

import numpy as np

from simlib.data.sample.collinearity import IDENTITY, within_rounding
from simlib.econometrics.arrays import FloatArray, residuals
from simlib.econometrics.estimation import least_squares
from simlib.errors import SimlibError
from simlib.inference.model import Column, Model

# A column is collinear if those before it leave less than this share of its length. A level may
# lie far from zero without harm.
_SHARE, _SHARE_OF_LEVEL = 1e-9, 1e-12
_NEAR_IDENTITY = 0.05  # of a series' changes
_LONGEST_RUN = 4  # a dummy that cumulates to no more than so many impulses is transient
_CHANGES = "changes the limit distribution, so the asymptotic p-values do not hold"


def _rounded_identity(model: Model, most: float) -> tuple[Column, list[Column]] | None:
    """The first change that other regressors span but for the rounding of the data, and those."""
    columns = model.having("term", "dummy", "exogenous", "lagged", "change")
    found = within_rounding(model.matrix(columns), np.array([c.step for c in columns]), most)
    return found and (columns[found[0]], [columns[j] for j in found[1]])


def _first_dependent(model: Model) -> tuple[Column, list[Column]] | None:
    """The first column that those before it span, and the ones that it takes."""
    columns = model.having("term", "restricted", "dummy", "exogenous", "lagged", "level", "change")
    matrix = model.matrix(columns)
    lengths = np.linalg.norm(matrix, axis=0)
    left = abs(np.diag(np.linalg.qr(matrix, mode="r")))
    for i, column in enumerate(columns):
        if left[i] <= lengths[i] * (_SHARE_OF_LEVEL if column.role == "level" else _SHARE):
            parts = abs(least_squares(matrix[:, [i]], matrix[:, :i]))[:, 0] * lengths[:i]
            return column, [columns[j] for j in np.flatnonzero(parts > 1e-6 * lengths[i])]
    return _rounded_identity(model, IDENTITY)


def _spelt(column: Column) -> str:
    return f"{column.name}[-1]" if column.role == "level" else column.name


def checked(model: Model, *, spare_dummies: bool = False) -> Model:
    """The model, if it has full rank; with `spare_dummies`, less the dummies that add nothing."""
    while found := _first_dependent(model):
        column, others = found
        if spare_dummies and column.role == "dummy":
            model = replace(model, columns=tuple(c for c in model.columns if c is not column))
            continue
        period = model.specification.period
        span = f"from {period(model.lags)} to {period(model.lags + model.nobs - 1)}"
        if not others:
            raise SimlibError(
                f'"{_spelt(column)}" is zero {span}, the rows after the {model.lags} initial '
                "values. Leave it out."
            )
        names = ", ".join(
            [f'"{_spelt(other)}"' for other in others[:6]] + ["..."][: len(others) > 6]
        )
        legend = " (d(x) is the change in x, and [-1] a lag)" * any(
            each.role not in ("term", "restricted", "dummy") for each in (column, *others)
        )
        raise SimlibError(
            f'"{_spelt(column)}" is collinear with {names} {span}{legend}. Leave one of them out.'
        )
    return model


def _accumulates(dummy: FloatArray, corrected: FloatArray) -> bool:
    """Whether a regressor's sum grows with the sample, and so enters the common trends.

    That of an impulse or a centred seasonal stays bounded. That of a stationary series wanders
    too slowly to show in a short sample, but such a series is known by its many values.
    """
    reach = np.ptp(np.cumsum(corrected))
    if reach > _LONGEST_RUN * abs(corrected).max():
        return True
    varied = len(np.unique(dummy.round(6))) > len(dummy) / 2
    return bool(varied and reach > 0.5 * np.linalg.norm(corrected))


def limit_cautions(model: Model) -> list[str]:
    """Why the standard limit may not hold for this model."""
    sample, cautions, series = model.specification.sample, [], []
    terms = model.matrix(model.having("term"))
    dummies = model.having("dummy")
    own = len(sample.beside_names) - model.specification.exogenous
    for column in dummies[len(dummies) - own :]:
        if not _accumulates(column.values, residuals(column.values[:, None], terms)[:, 0]):
            continue
        steps = np.flatnonzero(np.diff(column.values)) + model.lags + 1
        if 0 < len(steps) <= 4:
            periods = ",".join(model.specification.period(row) for row in steps.tolist())
            cautions.append(
                f'The step dummy "{column.name}" {_CHANGES}. Give --break {periods} in its place, '
                "or use --bootstrap."
            )
        else:
            series.append(f'"{column.name}"')
    if series:
        cautions.append(
            f"A regressor that trends or whose sum wanders ({', '.join(series)}) {_CHANGES}. "
            "Model a trend by --case, seasons by --seasons and the level of a series by "
            "--exogenous, or use --bootstrap."
        )
    for name, values in zip(sample.names, sample.values.T, strict=True):
        if len(np.unique(values)) <= 2:
            cautions.append(
                f'The variable "{name}" takes two values only, and the p-values do not hold for '
                "a dummy. Name it in --dummies, or leave it out of --columns."
            )
    if found := _rounded_identity(model, _NEAR_IDENTITY):
        others = ", ".join(f'"{other.name}"' for other in found[1][:6])
        cautions.append(
            f'"{found[0].name}" is collinear with {others} but for the rounding of the data (d(x) '
            "is the change in x). If that is an identity, leave one of the variables out."
        )
    return cautions
