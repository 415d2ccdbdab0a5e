"""The record of the runs that have written to a design's group."""

from collections.abc import Iterable
from dataclasses import asdict, dataclass, fields

from simlib.store.encoding import Damage, File, encode_document
from simlib.store.storage.base import Files

BEGUN, FINISHED, STOPPED, FAILED = "begun", "finished", "stopped", "failed"


@dataclass(frozen=True)
class Run:
    """How some results came about. A run that is killed stays on record as BEGUN."""

    id: str  # the token of its lock
    began: str  # in UTC, as 2026-01-31T09:30:00.000Z
    command: str
    folder: str  # in which the command was given
    host: str
    cluster: str
    versions: str
    campaign: str  # its name
    text: str  # of the campaign
    seed: int
    goal: str  # equal for runs that ask for the same replications
    outcome: str = BEGUN
    ended: str = ""
    replications: int = 0  # that it added, if it has ended


def _name(design: str) -> str:
    """Zarr warns of a file that it does not know, unless that lies in the folder of an array."""
    return f"{design}/summary/runs.json"


def read_runs(files: Files, design: str) -> tuple[list[Run], str]:
    """The runs of a group in format 2, oldest first; or none, and what is damaged."""
    try:
        stored = files.document(_name(design))["attributes"]["runs"]
    except Damage as error:
        return [], str(error)
    return [Run(**{x.name: each[x.name] for x in fields(Run)}) for each in stored], ""


def joint_runs(runs: Iterable[Run]) -> list[Run]:
    """Each run once, oldest first. Of two records of one run, that of its end counts."""
    by_id = {run.id: run for run in sorted(runs, key=lambda run: bool(run.ended))}
    return sorted(by_id.values(), key=lambda run: run.began)


def runs_file(design: str, runs: Iterable[Run]) -> File:
    """The record of these runs."""
    return _name(design), encode_document({"attributes": {"runs": list(map(asdict, runs))}})
