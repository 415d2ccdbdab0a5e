"""What can be simulated: the designs, statistics, processes and labels that ship."""

from simlib.experiments.bootstrap.labels import BOOTSTRAP, SAMPLES, TEST_LEVEL
from simlib.experiments.designs.presets import presets, shipped_processes
from simlib.experiments.labels import STANDARD_NAMES
from simlib.experiments.processes.process import Process
from simlib.experiments.statistics.registry import shipped_statistics
from simlib.grouping import grouped


def _designs() -> list[dict[str, str]]:
    return [{"design": name, "simulates": design.summary} for name, design in presets().items()]


def _statistics() -> list[dict[str, str]]:
    by_name = grouped(shipped_statistics().values(), lambda each: each.name)
    return [
        {
            "statistic": name,
            "of a": ", ".join(each.kind for each in kinds),
            "meaning": kinds[0].summary,
        }
        for name, kinds in by_name.items()
    ]


def _processes() -> list[dict[str, str]]:
    named = [(f"vecm process={name}", each) for name, each in shipped_processes().items()]
    only = [(name, presets()[name].sources[""]) for name in ("finite", "near-i2")]
    return [
        *(
            {"process": name, "is": x.summary}
            for name, x in [*only, *named]
            if isinstance(x, Process)
        ),
        {"process": "vecm process=NAME", "is": "the table [process.NAME] of a campaign file"},
        {"process": "vecm process=FILE.py:NAME", "is": "a function with @simlib.process"},
    ]


def _labels() -> list[dict[str, str]]:
    """A label belongs to designs, or else to the statistics and processes that use it."""
    owners: dict[tuple[str, str], dict[str, None]] = {}
    for name, design in presets().items():
        for label in design.fixed:
            owner = "every design" if label.name in STANDARD_NAMES else name
            owners.setdefault((label.name, label.summary), {})[owner] = None
    for part in presets()["vecm"].parts:
        for label in part.labels:
            owners.setdefault((label.name, label.summary), {})[part.name] = None
    for label in BOOTSTRAP, SAMPLES, TEST_LEVEL:
        owners.setdefault((label.name, label.summary), {})["a bootstrap test"] = None
    return [
        {"label": name, "meaning": summary, "of": ", ".join(users)}
        for (name, summary), users in owners.items()
    ]


CONTENTS = {
    "designs": _designs,
    "statistics": _statistics,
    "processes": _processes,
    "labels": _labels,
}
