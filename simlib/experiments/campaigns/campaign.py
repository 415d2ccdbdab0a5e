"""A campaign: experiments, and the cells that they ask for."""

import math
from collections import Counter
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from pathlib import Path

from simlib.caching import cached_property
from simlib.errors import SimlibError
from simlib.experiments.bootstrap.labels import EXPLOSIVE_FIT
from simlib.experiments.campaigns.grid import Grid
from simlib.experiments.campaigns.shares import Share
from simlib.experiments.cells import Cell
from simlib.experiments.critical.rules import Criteria, untestable
from simlib.experiments.design import Design, DesignCell
from simlib.experiments.labels import Value
from simlib.grouping import grouped

MOST_REPLICATIONS = 10**13
USUAL_REPLICATIONS = 100_000
MOST_KEPT = 10**8  # draws of a cell
FEWEST_FOR_PRECISION = 1000
LARGEST_SEED = 2**63 - 1
_MOST_NAMED = 3  # cells in a notice


@dataclass(frozen=True)
class Precision:
    """A bound on the standard error of a quantity, to be met within `cap` replications."""

    quantity: str
    se: float
    cap: int
    critical: Value  # of a rejection rate
    level: float
    tail: str | None


@dataclass(frozen=True)
class Goal:
    """How far a cell is to be simulated: so many replications, and on to each precision."""

    replications: int
    keep_draws: int = 0
    precisions: frozenset[Precision] = frozenset()

    @property
    def most(self) -> int:
        """The most replications that it can take."""
        return max([self.replications, *(precision.cap for precision in self.precisions)])

    def __or__(self, other: "Goal") -> "Goal":
        """The goal that meets both."""
        return Goal(
            max(self.replications, other.replications),
            max(self.keep_draws, other.keep_draws),
            self.precisions | other.precisions,
        )

    def cut(self, share: Share) -> "Goal":
        """The goal of a share. Those of all the shares together meet this one."""
        if self.most < share.count:
            raise SimlibError(
                f"{self.most:,} replications cannot be cut into {share.count:,} shares. "
                "Ask for more replications, or fewer shares."
            )
        precisions = frozenset(
            replace(each, se=each.se * math.sqrt(share.count), cap=share.of(each.cap))
            for each in self.precisions
        )
        least = min(share.of(self.most), FEWEST_FOR_PRECISION) if precisions else 0
        return Goal(max(share.of(self.replications), least), share.of(self.keep_draws), precisions)


@dataclass(frozen=True)
class Experiment:
    """A grid of one design. An auxiliary one only serves another's figures."""

    design: Design
    grid: Grid
    goal: Goal
    test: Criteria | None = None
    auxiliary: bool = False
    hints: Mapping[tuple[str, Value], str] = field(default_factory=dict)  # by a doubtful value

    @cached_property
    def tested(self) -> list[Cell]:
        """The cells that get rejection rates."""
        lacking = untestable(self.design, self.grid.cells, self.test) if self.test else None
        return [] if lacking is None else [c for c in self.grid.cells if c not in lacking]

    def auxiliaries(self) -> list["Experiment"]:
        """The experiments for the cells that critical values and bootstraps need.

        The reference store has no limit of a user's statistic, so that is simulated in any case.
        """
        needs = self.test.needs(self.design, self.tested) if self.test else []
        own = (cell for cell in self.grid.cells if cell.statistic in self.design.functions)
        limits = [
            limit
            for limit in map(self.design.usual_limit, own)
            if isinstance(limit, tuple)
            and limit[0].name != self.design.name
            and limit[1].statistic in self.design.functions
            and not limit[0].why_invalid(limit[1])
        ]
        counted = max(self.goal.replications, min(self.goal.most, USUAL_REPLICATIONS))
        counts = filter(None, map(self.design.explosive_fit, self.grid.cells))
        return [
            *auxiliary_experiments(((self.design, x) for x in counts), counted),
            *auxiliary_experiments(needs, self.goal.most),
            *auxiliary_experiments(limits, max(self.goal.most, USUAL_REPLICATIONS)),
        ]


def auxiliary_experiments(needs: Iterable[DesignCell], replications: int) -> list[Experiment]:
    """One for each design among these cells."""
    return [
        Experiment(
            group[0][0],
            Grid(tuple(dict.fromkeys(cell for _, cell in group)), Counter()),
            Goal(replications),
            auxiliary=True,
        )
        for group in grouped(needs, lambda need: need[0].name).values()
    ]


@dataclass(frozen=True)
class Campaign:
    """Experiments under one seed, and the published values to compare them with, if any."""

    name: str
    source: str  # how a command names it
    seed: int
    experiments: tuple[Experiment, ...]
    published: Path | None = None
    share: Share | None = None  # if this is one share of another campaign
    text: str = ""  # as it was given

    def cut(self, share: Share) -> "Campaign":
        """The campaign that simulates one share of this."""
        experiments = tuple(replace(x, goal=x.goal.cut(share)) for x in self.experiments)
        return replace(self, seed=share.seed, experiments=experiments, share=share)

    @cached_property
    def designs(self) -> dict[str, Design]:
        """The designs in use, by name."""
        return {experiment.design.name: experiment.design for experiment in self.experiments}

    @cached_property
    def goals(self) -> dict[str, dict[Cell, Goal]]:
        """For each design, the distinct distributions to simulate."""
        goals: dict[str, dict[Cell, Goal]] = {name: {} for name in self.designs}
        for experiment in self.experiments:
            cells = goals[experiment.design.name]
            for cell in map(experiment.design.canonical, experiment.grid.cells):
                cells[cell] = cells[cell] | experiment.goal if cell in cells else experiment.goal
        return goals

    def asked(self, name: str) -> dict[str, set[Value]]:
        """The values that the grids of a design give to its interchangeable labels."""
        cells = (c for e in self.experiments if e.design.name == name for c in e.grid.cells)
        each = [cell.labels for cell in cells if cell.statistic != EXPLOSIVE_FIT]
        return {key: {labels[key] for labels in each} for key in self.designs[name].interchangeable}

    @property
    def dropped(self) -> Counter[str]:
        """How many combinations cannot exist, by reason."""
        return sum((experiment.grid.dropped for experiment in self.experiments), Counter())

    def drop_notices(self) -> list[str]:
        """What was dropped and why; and if a value has vanished with it, how it may be a slip."""
        causes = Counter[str]()
        for reason, count in self.dropped.items():
            causes[reason.split(":")[0]] += count
        lines = [f"Dropped {n:,} combination{'s' * (n > 1)}: {why}." for why, n in causes.items()]
        for each in self.experiments:
            for (name, value), hint in each.hints.items():
                lines += [hint] * all(cell[name] != value for cell in each.grid.cells)
        return list(dict.fromkeys(lines))

    def failure_notices(self, failed: Sequence[DesignCell]) -> list[str]:
        """Why every replication of these cells failed, and which of their values may be a slip."""
        lines = [design.total_failure(cell) for design, cell in failed[:_MOST_NAMED]]
        if len(failed) > _MOST_NAMED:
            lines.append(f"So it is in {len(failed) - _MOST_NAMED:,} more cells.")
        values = {
            item for _, cell in failed for item in cell.labels.items() if isinstance(item[1], float)
        }
        hints = (v for each in self.experiments for k, v in each.hints.items() if k in values)
        return list(dict.fromkeys([*lines, *hints]))
