"""What a user's model gives period by period: its relations, and its recursive eigenvalues."""

import numpy as np

from simlib.econometrics.constancy import first_end, recursive_eigenvalues
from simlib.errors import SimlibError
from simlib.inference.model import scales, term_columns
from simlib.inference.named.setting import Setting
from simlib.inference.parameters import Fitted
from simlib.report.data_results import Recursive, Relations


def relations(fitted: Fitted) -> Relations:
    """In every row of the sample, each with the restricted terms of its own period."""
    model, beta = fitted.model, fitted.estimates.beta * fitted.units
    specification, sample = model.specification, model.specification.sample
    rows = np.arange(float(len(sample.values)))
    terms = term_columns(specification, specification.terms, rows)
    restricted = (term.values * term.scale for term in terms if term.role == "restricted")
    series = np.column_stack(
        [sample.values, sample.beside[:, : specification.exogenous], *restricted]
    )
    corrected = np.full((len(rows), beta.shape[1]), np.nan)
    corrected[model.lags - 1 : -1] = model.regression.concentrated[1] @ beta
    periods = sample.periods or tuple(map(str, range(1, len(rows) + 1)))
    return Relations(periods, series / scales(model.long_run) @ beta, corrected)


def recursion(setting: Setting) -> Recursive:
    """The recursive eigenvalues, with pointwise bands at the level of the tests."""
    from scipy.special import ndtri

    model, level = setting.model, setting.level
    rank = setting.rank(highest=model.p)
    setting.refuse("exogenous breaks")
    specification, series = model.specification, model.p + len(model.long_run)
    if (first := first_end(model.nobs, series)) >= model.nobs:
        raise SimlibError(
            f"--show recursive starts from {first} observations, and the sample has {model.nobs}. "
            "Choose fewer columns."
        )
    found, reach = recursive_eigenvalues(model.regression, rank), ndtri(1 - level / 2)
    periods = tuple(specification.period(model.lags + end - 1) for end in found.ends.tolist())
    return Recursive(periods, found.eigenvalues, found.shifted(-reach), found.shifted(reach))
