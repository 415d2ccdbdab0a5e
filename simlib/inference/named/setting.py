"""What a test that is asked for by name gets, and the rows that it gives back."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace

import numpy as np

from simlib.econometrics.arrays import FloatArray, are_independent
from simlib.errors import SimlibError
from simlib.experiments.labels import Labels
from simlib.inference.hypotheses import Spaces
from simlib.inference.limits import Limits
from simlib.inference.model import Model, scales
from simlib.inference.parameters import Fitted
from simlib.inference.ranks import RankTest
from simlib.inference.resampling import Scheme
from simlib.inference.vectors import bound
from simlib.queries.estimates import Distribution
from simlib.report.data_results import StatisticTest
from simlib.report.hypothesis_tables import other_rank_note


@dataclass(frozen=True)
class Setting:
    """`given` is the rank of --rank, and `selected` that of the trace tests."""

    limits: Limits
    level: float
    ranks: Mapping[str, RankTest]
    given: int | None
    selected: int
    spaces: Spaces
    fitted: Fitted
    submatrix: Sequence[str]
    monte_carlo: Scheme
    name: str = ""
    options: Labels = field(default_factory=dict)

    @property
    def model(self) -> Model:
        """The user's."""
        return self.limits.model

    def refuse(self, features: str) -> None:
        """Stop if the model has one of some features: exogenous, breaks, trend_order, dummies."""
        specification = self.model.specification
        present = {
            "exogenous": ("exogenous series", specification.exogenous),
            "breaks": ("breaks", specification.breaks),
            "trend_order": ("a higher trend", specification.trend_order > 1),
            "dummies": ("seasons, impulses or dummies", self.model.having("dummy")),
        }
        for words, found in map(present.__getitem__, features.split()):
            if found:
                raise SimlibError(
                    f"{self.name} is not for a model with {words}. Leave those out, or leave "
                    f"{self.name} out."
                )

    def rank(self, lowest: int = 1, highest: int | None = None) -> int:
        """The given one, or the nearest to the selected one that the test can have."""
        highest = self.model.p - 1 if highest is None else highest
        if highest < lowest:
            raise SimlibError(f"{self.name} needs several variables. Give more --columns.")
        if self.given is not None and not lowest <= self.given <= highest:
            raise SimlibError(
                f"{self.name} needs a rank from {lowest} to {highest}. Give such a --rank."
            )
        return min(max(self.selected, lowest), highest) if self.given is None else self.given

    @property
    def known_vectors(self) -> FloatArray | None:
        """In the data's units, if the restrictions give each one in full and nothing else."""
        spaces, fitted, units = self.spaces, self.fitted, scales(self.model.long_run)[:, None]
        if spaces.equations:
            vectors = fitted.estimates.beta / units if fitted.hypothesis.simple else None
        elif spaces.beta is None and spaces.alpha is None and spaces.vectors:
            vectors = np.hstack([*spaces.vectors])
            vectors = vectors if vectors.shape[1] == len(spaces.vectors) else None
        else:
            return None
        regular = vectors is not None and are_independent((vectors * units)[: self.model.p])
        return vectors if regular else None

    def need_vectors(self, *, all_of_them: bool = True) -> FloatArray:
        """The `known_vectors`: fewer than there are series, and as many as any --rank says."""
        vectors, rows = self.known_vectors, [column.name for column in self.model.long_run]
        if self.model.p == 1:
            raise SimlibError(f"{self.name} needs several variables. Give more --columns.")
        if vectors is None or vectors.shape[1] >= self.model.p:
            example = ",".join(["1", "-1", *"0" * len(rows)][: len(rows)])
            raise SimlibError(
                f"{self.name} tests known vectors, fewer than there are series. Give each in full, "
                f"as --vector {example} for {', '.join(rows)}, and restrict nothing else."
            )
        if all_of_them and self.given not in (None, count := vectors.shape[1]):
            raise SimlibError(
                f"{self.name} tests that the given vectors are all there are. Give --rank {count}."
            )
        return vectors

    def row(
        self, subject: str, r: int, value: float, critical: float, pvalue: float, se: float = 0.0
    ) -> StatisticTest:
        """A test that rejects in the upper tail."""
        figures = float(critical), math.nan, float(pvalue), se
        return StatisticTest(self.name, r, float(value), "upper", *figures, subject=subject)

    def chi_squared(
        self, subject: str, r: int, value: FloatArray | float, degrees: int
    ) -> StatisticTest:
        """A test with that limit."""
        from scipy.special import chdtrc, chdtri

        critical, pvalue = chdtri(degrees, self.level), chdtrc(degrees, value)
        return replace(self.row(subject, r, float(value), critical, pvalue), degrees=degrees)

    def simulated(
        self, subject: str, r: int, value: FloatArray | float, *limits: Distribution
    ) -> StatisticTest:
        """A test against the least favourable of some limits."""
        found = max((limit.pvalue(float(value)) for limit in limits), key=lambda x: x.value)
        critical = bound(limits, self.level)
        return self.row(subject, r, float(value), critical, found.value, found.se)

    def described(
        self, rows: Sequence[StatisticTest], hypothesis: str, *remarks: str
    ) -> list[StatisticTest]:
        """The rows with their null hypothesis. The last also has the remarks."""
        *others, last = (replace(row, hypothesis=hypothesis) for row in rows)
        return [*others, replace(last, remarks=tuple(filter(None, remarks)))]

    def other_rank(self, rank: int) -> str:
        """The remark on a test at another rank than the selected one."""
        return other_rank_note(self.selected) if rank != self.selected else ""
