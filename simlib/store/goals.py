"""How far a cell has to go to meet its goal."""

from simlib.experiments.campaign import Goal
from simlib.store.summary import Summary


def next_stop(goal: Goal, summary: Summary) -> int:
    """The number of replications to reach next; the present one if the goal is met."""
    return max(goal.replications, summary.replications)
