"""A campaign: experiments, and the cells that they ask for."""

from collections import Counter
from dataclasses import dataclass
from functools import cached_property
from pathlib import Path

from simlib.experiments.design import Cell, Design
from simlib.experiments.grid import Grid
from simlib.experiments.labels import Value

MOST_REPLICATIONS = 10**13
LARGEST_SEED = 2**63 - 1


@dataclass(frozen=True)
class Goal:
    """How far a cell is to be simulated."""

    replications: int
    keep_draws: int = 0

    @property
    def most(self) -> int:
        """The most replications that it can take."""
        return self.replications

    def __or__(self, other: "Goal") -> "Goal":
        """The goal that meets both."""
        return Goal(
            max(self.replications, other.replications), max(self.keep_draws, other.keep_draws)
        )


@dataclass(frozen=True)
class Experiment:
    """A grid of one design."""

    design: Design
    grid: Grid
    goal: Goal


@dataclass(frozen=True)
class Campaign:
    """Experiments under one seed, and the published values to compare them with, if any."""

    name: str
    source: str  # how a command names it
    seed: int
    experiments: tuple[Experiment, ...]
    published: Path | None = None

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
        cells = [c for e in self.experiments if e.design.name == name for c in e.grid.cells]
        return {key: {cell[key] for cell in cells} for key in self.designs[name].interchangeable}

    @property
    def dropped(self) -> Counter[str]:
        """How many combinations cannot exist, by reason."""
        return sum((experiment.grid.dropped for experiment in self.experiments), Counter())
