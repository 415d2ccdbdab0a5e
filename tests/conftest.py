import logging
import os
import shlex
import subprocess
import sys
import time
from dataclasses import dataclass
from pathlib import Path

import pytest
from hypothesis import settings

ROOT = Path(__file__).resolve().parents[1]
os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
settings.register_profile("seeded", derandomize=True, deadline=None, max_examples=30, database=None)
settings.load_profile("seeded")


@pytest.fixture(autouse=True)
def _own_folder(tmp_path, monkeypatch):
    """Each test works in an empty folder, with an empty cache of simulated cells."""
    monkeypatch.chdir(tmp_path)
    monkeypatch.setenv("SIMLIB_CACHE", str(tmp_path / "cache"))


@dataclass
class Outcome:
    status: int
    out: str
    err: str


@pytest.fixture
def cli(monkeypatch, capsys, tmp_path_factory):
    """Runs the command line in this process; takes one line, or its words."""
    from simlib.cli.main import main

    def split(line):
        """A path may have backslashes, and the folders above the tests may have spaces."""
        for folder in map(str, (ROOT, tmp_path_factory.getbasetemp())):
            line = line.replace(folder, folder.replace(" ", "\0"))
        words = shlex.shlex(line, posix=True)
        words.whitespace_split, words.commenters, words.escape = True, "", ""
        return [word.replace("\0", " ") for word in words]

    def call(*words):
        logger = logging.getLogger("simlib")
        words = split(words[0]) if len(words) == 1 else [str(word) for word in words]
        monkeypatch.setattr(sys, "argv", ["simlib", *words])
        capsys.readouterr()
        try:
            with pytest.raises(SystemExit) as stop:
                main()
        finally:
            logger.handlers, logger.propagate = [], True
        return Outcome(stop.value.code or 0, *capsys.readouterr())

    return call


@pytest.fixture
def outside_file():
    """Finds a file that may not ship, in the folder `shared` beside the checkout."""

    def find(name):
        path = ROOT.parent / "shared" / name
        if not path.exists():
            pytest.skip(f"{name} is not beside the checkout")
        return path

    return find


@pytest.fixture
def counts():
    """All that must not depend on how a store's cells were computed."""
    from simlib.store.reader import Store
    from simlib.store.storage import store_path

    def read(path):
        store, found = Store(store_path(path)), {}
        for name in store.designs:
            catalogue = store.catalogue(name)
            for record in catalogue.records:
                summary = store.state(catalogue, record).summary
                bins = summary.histogram
                found[name, *record.sample] = (
                    (summary.replications, summary.failed, summary.first_failed, bins.shift),
                    (bins.keys.tobytes(), bins.counts.tobytes(), repr(summary.first_values)),
                )
        assert found
        return found

    return read


@pytest.fixture
def snapshot():
    """The bytes of a folder's files, but for the lock."""
    return lambda folder: {
        path: path.read_bytes()
        for path in Path(folder).rglob("*")
        if path.is_file() and not path.name.startswith(".writer")
    }


@pytest.fixture
def spawn():
    """Starts `python -m ...` with its messages in a file; what still runs at the end is killed."""
    started = []

    def start(*words, cwd=None):
        log = Path(f"process-{len(started)}.log").resolve()
        with log.open("w") as file:
            command = [sys.executable, "-m", *map(str, words)]
            process = subprocess.Popen(command, stdout=subprocess.DEVNULL, stderr=file, cwd=cwd)
        process.log = log
        started.append(process)
        return process

    yield start
    for process in started:
        process.kill()
        process.wait()


@pytest.fixture
def wait_for():
    """Waits until a condition holds, and returns its value."""

    def wait(condition):
        deadline = time.monotonic() + 120
        while not (value := condition()):
            assert time.monotonic() < deadline
            time.sleep(0.05)
        return value

    return wait


@pytest.fixture
def stored():
    """The replications in a store so far, over all its cells."""
    import simlib
    from simlib.store.reader import find_store
    from simlib.store.storage import store_path

    def count(path="simlib.zarr"):
        found = simlib.status(store=path) if find_store(store_path(path)) else None
        return int(found.replications.sum()) if found else 0

    return count


@pytest.fixture
def spoil():
    """Flips a bit in the chunk of one cell, which Zarr's index at the start of a shard locates."""
    import struct

    def flip(shard, place):
        data = bytearray(Path(shard).read_bytes())
        start, length = struct.unpack_from("<2Q", data, 16 * place)
        data[start + length // 2] ^= 1
        Path(shard).write_bytes(data)

    return flip
