import os
from pathlib import Path

import pytest
from benchmarks.virtual_cluster import VirtualPool


@pytest.fixture
def cluster():
    """A virtual cluster with a worker on each of these hosts. A block takes `seconds`."""

    def make(hosts, seconds=0.1, **options):
        pool = VirtualPool(seconds if callable(seconds) else lambda *_: seconds, **options)
        for host in hosts:
            pool.add(host)
        return pool

    return make


@pytest.fixture
def calm(cluster, counts):
    """The counts of so many cells and blocks, from one worker that nothing disturbs."""

    def run(cells, blocks):
        store = Path(f"calm-{cells}-{blocks}")
        cluster("a", 0.001).run(store, cells, blocks)
        return counts(store)

    return run


@pytest.fixture
def commands(monkeypatch):
    """Puts shell scripts in front of the path."""
    if os.name == "nt":
        pytest.skip("the imitations of a queue's commands are bash scripts")
    Path("bin").mkdir()
    monkeypatch.setenv("PATH", f"{Path('bin').resolve()}:{os.environ['PATH']}")

    def add(name, text):
        Path("bin", name).write_text(f"#!/bin/bash\n{text}\n")
        Path("bin", name).chmod(0o755)

    return add
