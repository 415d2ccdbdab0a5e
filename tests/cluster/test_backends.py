import asyncio
import datetime
import json
import os
import re
import signal
import socket
import subprocess
import sys
import time
from pathlib import Path

import pytest
from cryptography import x509
from distributed import Client, LocalCluster, Security, Worker

import simlib
from simlib.cluster.backends.certificates import temporary_security
from simlib.cluster.backends.remote import LAUNCHER, worker_keys
from simlib.cluster.backends.ssh import Ssh
from simlib.cluster.dispatching import Dispatcher
from simlib.cluster.pools import dask_pool

pytestmark = pytest.mark.system

DESIGN = """import time
STATISTICS = ["x"]
def simulate(rng, size):
    time.sleep(0.02)
    return {"x": rng.standard_normal(size)}
"""
# Makes a folder vanish for the process that loads it.
BLINDFOLD = """import os, sys
def refuse(event, arguments):
    if event in ("open", "os.listdir", "os.scandir") and not isinstance(arguments[0], int):
        if os.path.abspath(os.fsdecode(arguments[0] or ".")).startswith({folder!r}):
            raise FileNotFoundError(arguments[0])
sys.addaudithook(refuse)
"""
SMALL = {"replications": 5000, "experiment": [{"design": "limit", "p": 2}]}
QUIET = ["--host", "127.0.0.1", "--no-dashboard", "--dashboard-address", "127.0.0.1:0"]


@pytest.mark.parametrize("secure", [False, True])
def test_a_separate_scheduler_with_workers_that_die(
    spawn, wait_for, stored, counts, tmp_path_factory, secure
):
    Path("slow.py").write_text(DESIGN)
    Path("mixed.toml").write_text(
        '[[experiment]]\ndesign="slow.py"\n[[experiment]]\ndesign="limit"\np=2'
    )
    elsewhere, tls, keys = tmp_path_factory.mktemp("node"), [], Security.temporary()
    for option, text in {
        "ca-file": keys.tls_ca_file,
        "cert": keys.tls_client_cert,
        "key": keys.tls_client_key,
    }.items():
        (elsewhere / option).write_text(text)
        tls += [f"--tls-{option}", elsewhere / option] * secure
    file = elsewhere / "scheduler.json"
    scheduler = spawn(
        "dask", "scheduler", "--port", 0, "--scheduler-file", file, *QUIET, *tls, cwd=elsewhere
    )
    wait_for(lambda: file.exists() and file.read_text().rstrip().endswith("}"))
    address = json.loads(file.read_text())["address"]
    assert address.startswith("tls" if secure else "tcp")
    (elsewhere / "blindfold.py").write_text(BLINDFOLD.format(folder=os.getcwd()))
    worker = ["dask", "worker", address, "--nthreads", 1, "--no-nanny", *QUIET, *tls]
    workers = [spawn(*worker, "--preload", "blindfold.py", cwd=elsewhere) for _ in range(2)]
    command = ["simlib", "run", "mixed.toml", "--scheduler", address if secure else file, *tls]
    run = spawn(*command, "--replications", 200_000)
    wait_for(stored)
    workers[0].kill()
    assert run.wait() == 0, run.log.read_text()
    before = stored()
    if not secure:
        with Client(address) as client, pytest.raises(FileNotFoundError):
            client.submit(os.listdir, os.path.abspath("simlib.zarr")).result()
        run = spawn(*command, "--replications", 10**12)
        wait_for(lambda: stored() > before)
        scheduler.kill()
        assert (run.wait(), "scheduler is lost" in run.log.read_text()) == (2, True)
        assert "Traceback" not in run.log.read_text()
        assert simlib.verify() == []
    for cell in simlib.cells(store="simlib.zarr").to_dataframe().itertuples():
        design = (
            {"design": "slow.py"}
            if cell.design == "slow"
            else {"design": "limit", "p": 2, "statistics": cell.statistic}
        )
        simlib.run({"experiment": [design]}, replications=cell.replications, store="calm")
    assert counts("simlib.zarr") == counts("calm")


@pytest.fixture
def client():
    options = {"host": "127.0.0.1", "protocol": "tcp://", "dashboard_address": "127.0.0.1:0"}
    with (
        LocalCluster(n_workers=1, threads_per_worker=1, processes=False, **options) as cluster,
        Client(cluster) as client,
    ):
        yield client


def test_a_callers_client_is_used_and_left_open(client, counts):
    simlib.run(SMALL, client=client)
    simlib.run(SMALL, store="calm")
    assert counts("simlib.zarr") == counts("calm")
    assert client.submit(abs, -1).result() == 1


def test_a_worker_with_another_simlib_is_not_used(client, monkeypatch, stored):
    monkeypatch.setattr(dask_pool, "__version__", "0.0.0")
    with pytest.raises(simlib.SimlibError, match=r"has simlib .*, not 0\.0\.0"):
        simlib.run(SMALL, client=client)
    assert stored() == 0


def test_a_client_that_reconnects_goes_on(client, counts, monkeypatch):
    Path("slow.py").write_text(DESIGN)
    reconnect, receive, cuts = Client._ensure_connected, Dispatcher.receive, [1, 2]

    async def slowly(self, timeout):
        await asyncio.sleep(0.5)
        await reconnect(self, timeout)

    def cutting(self, outcome):
        if outcome.results and cuts and client.status == "running":
            cuts.pop()
            client.loop.add_callback(client.scheduler_comm.comm.abort)
        receive(self, outcome)

    monkeypatch.setattr(Client, "_ensure_connected", slowly)
    monkeypatch.setattr(Dispatcher, "receive", cutting)
    assert simlib.run("slow.py", replications=100_000, client=client).finished
    assert not cuts
    simlib.run("slow.py", replications=100_000, client=client, store="calm")
    assert counts("simlib.zarr") == counts("calm")


def test_a_worker_that_cannot_be_called_is_named_and_holds_up_no_other(client, caplog, monkeypatch):
    monkeypatch.setattr(dask_pool, "_PATIENCE_SECONDS", 0.5)
    Path("slow.py").write_text(DESIGN)
    with socket.create_server(("127.0.0.1", 0)) as deaf:
        contact = f"tcp://127.0.0.1:{deaf.getsockname()[1]}"
        quiet = {"host": "127.0.0.1", "dashboard_address": "127.0.0.1:0", "nthreads": 1}

        async def start():
            return await Worker(client.scheduler.address, contact_address=contact, **quiet)

        worker = client.sync(start)
        assert simlib.run("slow.py", replications=100_000, client=client).finished
        client.sync(worker.close)
    assert f"Left out: the worker at {contact} does not answer" in caplog.text


def test_a_connection_that_breaks_during_the_check_makes_no_worker_unfit(
    client, monkeypatch, caplog
):
    run_on, faults = dask_pool.DaskPool._run_on, [OSError("broken")] * 2

    async def fragile(self, *given):
        if faults:
            raise faults.pop()
        return await run_on(self, *given)

    monkeypatch.setattr(dask_pool.DaskPool, "_run_on", fragile)
    assert simlib.run(SMALL, client=client).finished
    assert not faults
    assert [each.message for each in caplog.records if each.name == "simlib"] == []


def test_an_ssh_profile_runs_its_command_over_tls(commands, counts):
    commands("ssh", 'mkdir tried 2>/dev/null && exit 255; exec sh -c "${@: -1}"')  # fails once
    profile = {"kind": "ssh", "host": "127.0.0.1", "hosts": ["127.0.0.1"], "python": sys.executable}
    assert simlib.run(SMALL, cluster=profile | {"workers": 1}).finished
    simlib.run(SMALL, store="calm")
    assert counts("simlib.zarr") == counts("calm")
    with pytest.raises(simlib.SimlibError, match="no host could start"):
        simlib.run(SMALL, cluster=profile | {"python": "/no/python"}, seed=1)


def test_a_worker_that_cannot_start_says_why():
    with Ssh(host="127.0.0.1", hosts=["node7"]).scheduler() as client:
        keys = worker_keys(client) | {"tls_ca_file": temporary_security().tls_ca_file}
        settings = {"name": "node7#1", "scheduler": client.scheduler.address, "security": keys}
        pipes = {"stdin": subprocess.PIPE, "stderr": subprocess.PIPE, "text": True}
        with subprocess.Popen([sys.executable, *LAUNCHER], **pipes) as launcher:
            print(json.dumps(settings), file=launcher.stdin, flush=True)
            said = launcher.stderr.read()
    assert re.search("workers of node7 cannot join .* certificate verify failed", said)


def test_a_node_whose_clock_is_behind_accepts_the_certificate():
    text = temporary_security().tls_worker_cert
    behind = datetime.datetime.now(datetime.UTC) - datetime.timedelta(hours=1)
    assert x509.load_pem_x509_certificate(text.encode()).not_valid_before_utc < behind


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ('kind = "slurm"', "must say where the workers reach"),
        ('kind = "slrum"', 'Did you mean "slurm"'),
        ('kind = "pbs"\nhost = "127.0.0.1"\ncore = 2', 'line 3: unknown key "core"'),
        ('kind = "pbs"\nhost = "127.0.0.1"\nqueue = "a\\nrm x"', "line 3: queue"),
        ('kind = "pbs"\nhost = "127.0.0.1"\nwalltime = "soon"', "is not a time"),
        ('kind = "ssh"\nhost = "127.0.0.1"\nhosts = ["-oProxyCommand=x"]', "line 3: hosts"),
    ],
)
def test_a_wrong_profile_is_refused(cli, text, message):
    Path("mine.toml").write_text(text)
    done = cli("run limit p=1 --cluster mine.toml --dry-run")
    assert (done.status, message in done.err) == (2, True), done.err


THREADED = """import pathlib, time
LABELS = {"k": 0}
STATISTICS = ["x"]
SEEN = set()
def simulate(rng, size, k):
    while k == 0 and not pathlib.Path("free").exists():
        time.sleep(0.1)
    if k == 1 and k not in SEEN:
        SEEN.add(k)
        raise MemoryError
    return {"x": rng.random(size)}
"""


def test_a_thread_that_hangs_leaves_the_other_threads_of_its_worker_in_use():
    Path("threaded.py").write_text(THREADED)
    options = {"host": "127.0.0.1", "protocol": "tcp://", "dashboard_address": "127.0.0.1:0"}
    with (
        LocalCluster(n_workers=1, threads_per_worker=3, processes=False, **options) as cluster,
        Client(cluster) as client,
    ):
        try:
            report = simlib.run("threaded.py", k="0..3", client=client, timeout=2, max_time=100)
        finally:
            Path("free").touch()
    assert list(report.failures) == ["threaded statistic=x k=0"]
    assert simlib.status().finished.item() == 3


def test_the_time_that_a_worker_is_suspended_does_not_count_against_its_cell():
    code = """import os, signal
from simlib.cluster.activity import activities, watched
with watched("task") as begin:
    begin(0)
    os.kill(os.getpid(), signal.SIGSTOP)
    print(activities()["task"].seconds)"""
    with subprocess.Popen([sys.executable, "-c", code], stdout=subprocess.PIPE) as worker:
        os.waitpid(worker.pid, os.WUNTRACED)
        time.sleep(4)
        worker.send_signal(signal.SIGCONT)
        assert float(worker.stdout.read()) < 4
