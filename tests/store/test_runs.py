"""The record of how results came about."""

import json
import shlex
from pathlib import Path

import numpy as np
import pytest

import simlib
from simlib.api.running import _call
from simlib.cluster.backends.profiles import load_profile

CAMPAIGN = """# Größe
[[experiment]]
design = "limit"
p = [1, 12]
[[experiment]]
design = "finite"
p = 1
T = 20
"""


def test_status_shows_the_runs_and_a_command_that_resumes(cli, snapshot):
    Path("my grid.toml").write_text(CAMPAIGN)
    line = "run 'my grid.toml' --replications 2e4 --workers 1"
    cli(f"{line} --max-time 0")
    shown = cli("status").out
    assert "stopped" in shown
    assert f"To resume: simlib {line} --max-time 0" in shown.replace('"', "'")  # Windows' quotes
    cli(line)
    assert "To resume" not in cli("status").out
    first, second = json.loads(cli("status --runs --format json").out)
    assert (first["outcome"], second["outcome"]) == ("stopped", "finished")
    assert first["began"] <= first["ended"] <= second["began"] <= second["ended"]
    assert first["replications"] + second["replications"] == 60_000
    assert (second["text"], shlex.split(second["command"])[2]) == (CAMPAIGN, "my grid.toml")
    assert f"numpy {np.__version__}" in second["versions"]
    assert second["cluster"] == "Workers on this machine: 1"
    assert "    # Größe" in cli("status --runs").out
    before = snapshot("simlib.zarr")
    cli(line)
    assert snapshot("simlib.zarr") == before


def test_a_stopped_run_is_closed_once_another_has_done_its_work():
    simlib.run("limit", p=1, replications=100, max_time=0)
    simlib.run("limit", p=1, replications=200)
    (command,) = filter(None, simlib.runs().resume.values)
    assert eval(command).replications == 0
    assert not any(simlib.runs().resume.values)


def test_merges_and_zips_keep_the_record_and_the_seconds():
    for seed in (1, 2):
        simlib.run("limit", p=np.array([12, 20]), replications=30_000, seed=seed, store=f"s{seed}")
    simlib.merge("s1", "s2", "s1")
    simlib.export("all.zip")
    assert simlib.runs(store="all.zip").command.values.tolist() == [
        f"simlib.run('limit', p=[12, 20], store='s{seed}', replications=30000, seed={seed})"
        for seed in (1, 2)
    ]
    costs = [simlib.cells(store=x, processor_seconds=True) for x in ("s1", "s2", "all.zip")]
    parts = [*costs[0].processor_seconds.values, *costs[1].processor_seconds.values]
    assert costs[2].processor_seconds.values.tolist() == parts
    assert min(parts) > 0  # each takes several of the ticks in which Windows counts
    assert "processor_seconds" not in simlib.cells(store="s1")


@pytest.mark.system
def test_a_cell_is_charged_the_processor_time_that_it_takes():
    Path("own.py").write_text(
        """import time
LABELS, STATISTICS = {"spin": 0.0}, ["x"]
def simulate(rng, size, spin):
    end = time.thread_time() + spin
    while time.thread_time() < end:
        pass
    return {"x": rng.random(size)}
"""
    )
    simlib.run("own.py", spin=0.03, replications=5000, workers=1)
    assert simlib.cells("own", processor_seconds=True).processor_seconds.item() >= 5 * 0.03


@pytest.mark.parametrize("kind", ["slurm", "ssh"])
def test_a_profiles_secrets_are_not_recorded(kind):
    settings = {
        "slurm": {"memory": "1GB", "prologue": ["export KEY=secret"], "host": "127.0.0.1"},
        "ssh": {"hosts": ["127.0.0.1"], "python": "env KEY=secret python", "host": "127.0.0.1"},
    }
    profile = {"kind": kind, **settings[kind]}
    backend = load_profile(profile)
    assert "secret" in backend.describe()
    assert "secret" not in backend.brief() + _call("limit", cluster=profile)
