"""Runs that are disturbed end with the counts of one that is not."""

import json
import os
import signal
import subprocess
import sys
from pathlib import Path

import psutil
import pytest

import simlib
from simlib.store.writer import open_writer

pytestmark = pytest.mark.system

ENDLESS = ["simlib", "run", "limit", "p=3", "--workers", "1", "--replications", "1e12"]
GRID = {"experiment": [{"design": "limit", "p": 3}]}


def assert_resumes(counts, stored):
    replications = stored() + 1000  # beyond either cell: a kill may fall between their files
    assert simlib.verify() == []
    for store in ("simlib.zarr", "calm"):
        assert simlib.run(GRID, replications=replications, store=store).finished
    assert counts("simlib.zarr") == counts("calm")


def test_killed_run_resumes_to_the_same_counts(spawn, wait_for, stored, counts):
    lease = Path("simlib.zarr/.writer.json")
    for moment in (lease.exists, Path("simlib.zarr/limit").exists, stored):
        process = spawn(*ENDLESS)
        wait_for(moment)
        process.kill()
        process.wait()
        assert simlib.verify() == []
    assert_resumes(counts, stored)


@pytest.mark.parametrize("name", ["SIGINT", "SIGTERM", "SIGHUP"])
def test_a_signal_saves_and_says_how_to_resume(spawn, wait_for, stored, cli, name):
    number = getattr(signal, name)
    previous = signal.signal(number, signal.SIG_DFL)  # a child inherits an ignored signal
    process = spawn(*ENDLESS)
    signal.signal(number, previous)
    before = wait_for(stored)
    assert f"being written by process {process.pid}" in cli("run limit p=1").err
    assert cli("quantiles limit --store simlib.zarr").status == 0
    process.send_signal(number)
    assert process.wait() == 128 + number
    assert f"To resume: {' '.join(ENDLESS)}" in process.log.read_text()
    assert "Traceback" not in process.log.read_text()
    assert stored() >= before


def test_max_time_stops_in_good_order(cli, stored, counts):
    simlib.run(GRID, replications=8)
    done = cli(" ".join(ENDLESS[1:]) + " --max-time 1s")
    assert (done.status, done.out, "To resume" in done.err) == (0, "", True)
    assert_resumes(counts, stored)


def test_a_failed_write_leaves_the_store_intact(stored, counts):
    simlib.run(GRID, replications=100)
    code = """import resource, runpy
resource.setrlimit(resource.RLIMIT_FSIZE, (4000, 4000))
runpy.run_module("simlib", run_name="__main__")"""
    done = subprocess.run(
        [sys.executable, "-c", code, *ENDLESS[1:]], capture_output=True, text=True
    )
    assert (done.returncode, "What was saved is intact" in done.stderr) == (2, True)
    assert_resumes(counts, stored)


def test_the_lease_of_another_host_is_respected_until_it_runs_out():
    simlib.run(GRID, replications=8)
    lease = Path("simlib.zarr/.writer.json")
    lease.write_text(
        json.dumps({"user": "u", "host": "node7", "pid": 5, "since": "noon", "token": "t"})
    )
    with pytest.raises(simlib.SimlibError, match="process 5 of u on node7"):
        simlib.run(GRID, replications=16)
    os.utime(lease, (0, lease.stat().st_mtime - 61))
    assert simlib.run(GRID, replications=16).replications == 8


def test_a_writer_that_lost_its_lease_writes_no_more():
    simlib.run(GRID, replications=8)
    with open_writer(Path("simlib.zarr")) as writer:
        Path("simlib.zarr/.writer.json").write_text("{}")
        with pytest.raises(simlib.SimlibError, match="lost its lock"):
            writer.list_cells(writer.store.catalogue("limit"))


def test_a_local_run_listens_on_the_loopback_only_and_leaves_no_process(spawn, wait_for, stored):
    process = spawn("simlib", "run", "threshold.py", "--workers", "1", "--replications", "1e12")
    wait_for(stored)
    family = [psutil.Process(process.pid), *psutil.Process(process.pid).children(recursive=True)]
    listening = {c.laddr.ip for p in family for c in p.net_connections() if c.status == "LISTEN"}
    assert listening == {"127.0.0.1"}
    process.kill()
    process.wait()

    def gone(member):
        try:
            return member.status() == psutil.STATUS_ZOMBIE
        except psutil.NoSuchProcess:
            return True

    wait_for(lambda: all(map(gone, family)))
