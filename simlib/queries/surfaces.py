"""Response surfaces: a figure as a polynomial in 1/T, by weighted least squares.

Cells of different T have independent random numbers, so the weights are the inverse squares of
their Monte Carlo errors, and the weighted sum of squared residuals is chi-squared.
"""

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace

import numpy as np

from simlib.econometrics.arrays import FloatArray
from simlib.errors import SimlibError
from simlib.experiments.labels import spell, without
from simlib.grouping import grouped
from simlib.queries.estimates import Estimate
from simlib.queries.tables import Row, Table

HIGHEST_DEGREE = 6
_USUAL_DEGREE = 3
_POOR_FIT = 0.01  # a p-value, over all the surfaces of a table


@dataclass(frozen=True)
class Surface:
    """The sum of `terms[k]` / T^(k exponent). Their covariance is `root` times its transpose."""

    terms: FloatArray
    root: FloatArray
    exponent: float
    chi2: float
    degrees: int

    @classmethod
    def through(cls, rows: Sequence[Row], degree: int, exponent: float) -> "Surface":
        """The best one for the figures of some sample sizes."""
        sizes, values, errors = np.array(
            [(row["T"], row.estimate.value, row.estimate.se) for row in rows], float
        ).T
        weighted = np.vander(sizes**-exponent, degree + 1, increasing=True) / errors[:, None]
        basis, triangle = np.linalg.qr(weighted)
        root, explained = np.linalg.inv(triangle), basis.T @ (values / errors)
        chi2 = float(((values / errors - basis @ explained) ** 2).sum())
        return cls(root @ explained, root, exponent, chi2, len(rows) - degree - 1)

    def at(self, T: float) -> Estimate:
        """Its error is that of the simulations, and leaves out any misfit."""
        powers = (float(T) ** -self.exponent) ** np.arange(len(self.terms))
        return Estimate(float(powers @ self.terms), float(np.linalg.norm(powers @ self.root)))

    def facts(self) -> dict[str, float]:
        """The coefficients and the test of fit, as the further columns of a table."""
        from scipy.special import chdtrc

        found = {"exponent": self.exponent}
        for k, (term, row) in enumerate(zip(self.terms, self.root, strict=True)):
            found |= {f"term_{k}": float(term), f"term_{k}_se": float(np.linalg.norm(row))}
        pvalue = float(chdtrc(self.degrees, self.chi2))
        return found | {"fit_chi2": self.chi2, "fit_degrees": self.degrees, "fit_pvalue": pvalue}


def _is_usable(row: Row) -> bool:
    return 0 < row.estimate.se < math.inf and not (row.estimate.bound or row.estimate.span)


def _cautions(rows: Sequence[Row], surfaces: int, shortest: float) -> list[str]:
    found = []
    if min(row.extras["fit_pvalue"] for row in rows) < _POOR_FIT / surfaces:
        found.append(
            "Caution: the test of fit rejects a surface, so its standard errors are too small. "
            "Leave out the shortest samples, or give a higher --degree."
        )
    if any(float(row["T"]) < shortest for row in rows):
        found.append(f"Caution: a surface says little below the T={spell(shortest)} that it fits.")
    return found


def surface_table(
    table: Table,
    sizes: Sequence[float] | None,
    degree: int | None,
    exponent: float,
    say: Callable[[str], None],
) -> Table:
    """From stored figures, those at the `sizes`: by default the stored sizes and inf."""
    fewest, rows, fitted, shortest = (degree or 1) + 2, list[Row](), 0, 0.0
    wanted = sorted(sizes or {*map(float, table.axis("T")), math.inf})
    series = grouped(table.rows, lambda x: (*without(x.labels, ["T"]).values(), x.quantity))
    for members in series.values():
        if len(usable := [row for row in members if _is_usable(row)]) < fewest:
            continue
        surface = Surface.through(usable, degree or min(_USUAL_DEGREE, len(usable) - 2), exponent)
        counts = sum(x.replications for x in usable), sum(x.failed for x in usable)
        facts, first = surface.facts(), usable[0]
        for T in wanted:
            labels = {**first.labels, "T": T if math.isinf(T) else int(T)}
            rows.append(Row(labels, first.quantity, surface.at(T), *counts, facts))
        fitted, shortest = fitted + 1, max(shortest, min(float(row["T"]) for row in usable))
    lack = f"figures at {fewest} or more sample sizes, each with a standard error"
    if not rows:
        raise SimlibError(f"a surface needs {lack}. Run more values of T, such as T=25,50,100,250.")
    if fitted < len(series):
        say(f"{len(series) - fitted:,} figures are left out. A surface needs {lack}.")
    for caution in _cautions(rows, fitted, shortest):
        say(caution)
    notes = (*table.notes, "The replications are those of all the sample sizes together.")
    return replace(table, rows=rows, title="response surface", notes=notes, indicators=frozenset())
