"""The runs that a store has on record, and how each stands."""

import os
from dataclasses import asdict
from typing import Any

from simlib.store.documents import FORMAT
from simlib.store.lock import present_token
from simlib.store.reader import Store
from simlib.store.runs import BEGUN, FINISHED, Run, joint_runs, read_runs


def working_folder() -> str:
    """Empty if it has been removed."""
    try:
        return os.getcwd()
    except OSError:
        return ""


def stored_runs(store: Store) -> list[Run]:
    """Those of all designs, oldest first."""
    designs = store.designs if store.format == FORMAT else ()
    return joint_runs(run for name in designs for run in read_runs(store.files, name)[0])


def run_records(store: Store) -> list[dict[str, Any]]:
    """A record for each run. `resume` has the command of the last run towards an unmet goal."""
    runs, token = stored_runs(store), present_token(store.files)
    last = {run.goal: run for run in runs}
    records = []
    for run in runs:
        outcome = run.outcome
        if outcome == BEGUN:
            outcome = "running" if run.id == token else "killed"
        is_open = last[run.goal] is run and outcome not in (FINISHED, "running")
        facts = {key: value for key, value in asdict(run).items() if key not in ("id", "goal")}
        first = {"began": run.began, "ended": run.ended, "outcome": outcome, "replications": 0}
        records.append(first | facts | {"outcome": outcome, "resume": run.command * is_open})
    return records
