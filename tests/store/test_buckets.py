"""Stores in object storage, at 127.0.0.1: on moto, or on the SeaweedFS in SIMLIB_TEST_WEED."""

import contextlib
import logging
import os
import signal
import socket
import subprocess
import time
from pathlib import Path

import pytest
import xarray as xr

import simlib
from simlib.store.storage import network
from simlib.store.writer import open_writer

pytestmark = pytest.mark.system

SECRET = "dummy-secret"
GRID = {"p": 3, "keep_draws": 20_000}
ENDLESS = ["simlib", "run", "grid.toml", "--replications", "1e12"]


class Moto:
    """It keeps its objects in this process, so they outlast a stop."""

    def start(self):
        from moto.server import ThreadedMotoServer

        logging.getLogger("werkzeug").setLevel(logging.ERROR)
        self._server = ThreadedMotoServer("127.0.0.1", self.port, verbose=False)
        self._server.start()

    def stop(self):
        self._server.stop()
        self._server._server.server_close()


class Seaweed:
    """It takes its keys from the environment, and checks the signatures."""

    def start(self):
        options = [f"-dir={self.folder}", "-ip=127.0.0.1", "-ip.bind=127.0.0.1", "-s3"]
        options += [f"-s3.port={self.port}", f"-s3.port.grpc={free_port()}", "-volume.max=100"]
        options += ["-master.volumeSizeLimitMB=64", "-volume.preStopSeconds=0"]
        command, quiet = [os.environ["SIMLIB_TEST_WEED"], "server", *options], subprocess.DEVNULL
        self._process = subprocess.Popen(command, stdout=quiet, stderr=quiet)

    def stop(self):
        self._process.kill()
        self._process.wait()


def free_port():
    with socket.create_server(("127.0.0.1", 0)) as probe:
        return probe.getsockname()[1]


@pytest.fixture
def endpoint(monkeypatch):
    """No client may look elsewhere for a server or for keys."""
    for name in [name for name in os.environ if name.startswith("AWS_")]:
        monkeypatch.delenv(name)
    port = free_port()
    monkeypatch.setenv("AWS_ENDPOINT_URL", f"http://127.0.0.1:{port}")
    monkeypatch.setenv("AWS_ACCESS_KEY_ID", "dummy")
    monkeypatch.setenv("AWS_SECRET_ACCESS_KEY", SECRET)
    monkeypatch.setenv("AWS_EC2_METADATA_DISABLED", "true")
    return port


@pytest.fixture
def server(endpoint, tmp_path, wait_for):
    import boto3
    from botocore.config import Config
    from botocore.exceptions import BotoCoreError, ClientError

    server = Seaweed() if os.environ.get("SIMLIB_TEST_WEED") else Moto()
    server.port, server.folder, bucket = endpoint, tmp_path, f"bucket-{endpoint}"
    server.store = f"s3://{bucket}/results/simlib.zarr"

    url, once = f"http://127.0.0.1:{endpoint}", Config(retries={"total_max_attempts": 1})
    client = boto3.Session().client("s3", "us-east-1", endpoint_url=url, config=once)

    def make_bucket():
        with contextlib.suppress(BotoCoreError, ClientError):
            return client.create_bucket(Bucket=bucket)

    Path("grid.toml").write_text('keep_draws = 20_000\n[[experiment]]\ndesign = "limit"\np = 3')
    server.start()
    try:
        wait_for(make_bucket)
        yield server
    finally:
        server.stop()


def assert_resumes(store, stored, counts):
    count = stored(store) // 2 + 1000
    assert simlib.verify(store=store) == []
    for each in (store, "calm"):
        assert simlib.run("limit", **GRID, replications=count, store=each).finished
    assert counts(store) == counts("calm")
    assert simlib.draws("limit", store=store).equals(simlib.draws("limit", store="calm"))


def test_a_killed_run_resumes_and_a_second_writer_is_refused(
    server, spawn, wait_for, stored, counts, cli
):
    process = spawn(*ENDLESS, "--workers", 1, "--store", server.store)
    wait_for(lambda: stored(server.store))
    refused = cli(f"run limit p=1 --store {server.store}")
    assert (refused.status, f"written by process {process.pid}" in refused.err) == (2, True)
    assert simlib.runs(store=server.store).outcome.item() == "running"
    process.kill()
    process.wait()
    assert f"To resume: {' '.join(ENDLESS)}" in cli(f"status --store {server.store}").out
    assert_resumes(server.store, stored, counts)
    assert SECRET not in cli(f"status --runs --store {server.store}").out


def test_a_run_outlasts_a_server_that_is_gone_for_ten_seconds(
    server, spawn, wait_for, stored, counts
):
    process = spawn(*ENDLESS, "--workers", 1, "--store", server.store)
    wait_for(lambda: stored(server.store))
    server.stop()
    time.sleep(10)
    server.start()

    def saved():
        with contextlib.suppress(simlib.SimlibError):
            return stored(server.store)

    before = wait_for(saved)
    wait_for(lambda: stored(server.store) > before)
    process.send_signal(signal.SIGTERM)
    assert process.wait() == 128 + signal.SIGTERM
    assert "does not answer. Trying again" in process.log.read_text()
    assert_resumes(server.store, stored, counts)


def test_a_long_outage_is_named_as_one(server, monkeypatch):
    monkeypatch.setattr(network, "PATIENCE_SECONDS", 0.5)
    gone = pytest.raises(simlib.SimlibError, match=r"does not answer.* What was saved is intact")
    with gone, open_writer(server.store) as writer:
        server.stop()
        writer.record([], ["limit"])
    server.start()


def test_merging_verifying_and_mending(server, counts):
    from obstore.store import from_url
    from zarr.storage import ObjectStore

    simlib.run("limit", **GRID, replications=500, store="here")
    assert simlib.merge("here", store=server.store) == 2
    assert simlib.merge(server.store, store="back") == 2
    assert counts("back") == counts("here")
    objects = from_url(server.store, client_options={"allow_http": True})
    tables = (xr.open_zarr(x, group="limit/table") for x in (ObjectStore(objects), "here"))
    xr.testing.assert_identical(*tables)
    objects.put("limit/summary/c.0.0", b"")
    assert "limit/summary/c.0.0 fails its checksum" in simlib.verify(store=server.store)[0]
    assert simlib.run("limit", **GRID, replications=500, store=server.store).replications == 500
    assert (simlib.verify(store=server.store), counts(server.store)) == ([], counts("here"))
    with pytest.raises(simlib.SimlibError, match="there is no store"):
        simlib.status(store=f"{server.store}x")
    with pytest.raises(simlib.SimlibError, match=r"NoSuchBucket|there is no store"):
        simlib.status(store="s3://absent/x")


def test_an_endpoint_where_nothing_listens_is_named(endpoint, cli):
    done = cli("run limit p=1 --store s3://bucket/x")
    assert (done.status, f"no reply from 127.0.0.1:{endpoint}" in done.err) == (2, True)
