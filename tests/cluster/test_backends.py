import json
import os
import shlex
import sys
from pathlib import Path

import pytest
from distributed import Client, LocalCluster, Security

import simlib
from simlib.cluster import pool
from simlib.cluster.backends import queues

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
    monkeypatch.setattr(pool, "__version__", "0.0.0")
    with pytest.raises(simlib.SimlibError, match=r"has simlib .*, not 0\.0\.0"):
        simlib.run(SMALL, client=client)
    assert stored() == 0


@pytest.fixture
def commands(monkeypatch):
    """Puts shell scripts in front of the path."""
    Path("bin").mkdir()
    monkeypatch.setenv("PATH", f"{Path('bin').resolve()}:{os.environ['PATH']}")

    def add(name, text):
        Path("bin", name).write_text(f"#!/bin/bash\n{text}\n")
        Path("bin", name).chmod(0o755)

    return add


def test_an_ssh_profile_runs_its_command_over_tls(commands, counts):
    commands("ssh", 'exec sh -c "${@: -1}"')
    profile = {"kind": "ssh", "host": "127.0.0.1", "hosts": ["127.0.0.1"], "python": sys.executable}
    assert simlib.run(SMALL, cluster=profile | {"workers": 1}).finished
    simlib.run(SMALL, store="calm")
    assert counts("simlib.zarr") == counts("calm")
    with pytest.raises(simlib.SimlibError, match="no host could start"):
        simlib.run(SMALL, cluster=profile | {"python": "/no/python"}, seed=1)


def test_a_job_queue_submits_its_script_and_clears_up(commands):
    commands("sbatch", 'cp "$1" job.sh; bash job.sh >job.log 2>&1 & echo "Submitted batch job 17"')
    commands("scancel", 'echo "$1" >cancelled')
    commands("squeue", "")
    Path("a b'$(c)").mkdir()
    profile = {"kind": "slurm", "host": "127.0.0.1", "folder": "a b'$(c)"}
    assert simlib.run(SMALL, cluster=profile).finished
    assert "tls://127.0.0.1" in Path("job.sh").read_text()
    assert (Path("cancelled").read_text(), os.listdir("a b'$(c)")) == ("17\n", [])
    commands("sbatch", 'echo "invalid partition" >&2; exit 1')
    with pytest.raises(simlib.SimlibError, match="sbatch refused the job: invalid partition"):
        simlib.run(SMALL, cluster=profile, seed=1)


def test_a_job_that_ends_before_it_connects_is_replaced_up_to_a_limit(
    commands, monkeypatch, caplog
):
    monkeypatch.setattr(queues, "_ASK_SECONDS", 0)
    commands(
        "sbatch",
        'echo >>jobs; n=$(wc -l <jobs); cp "$1" job.sh; echo "Submitted batch job $n"\n'
        'if ((n == 2)); then bash job.sh >job.log 2>&1 & else echo "$n NODE_FAIL" >>ended; fi',
    )
    commands("squeue", "cat ended")
    commands("scancel", "")
    profile = {"kind": "slurm", "host": "127.0.0.1"}
    assert simlib.run(SMALL, cluster=profile).finished
    assert "job 1 ended as NODE_FAIL before its workers connected" in caplog.text
    with pytest.raises(simlib.SimlibError, match=r"job 5 ended as NODE_FAIL .* as did 2 others"):
        simlib.run(SMALL, cluster=profile, seed=1)


@pytest.mark.parametrize(
    ("name", "line"),
    [
        ("slurm", "#SBATCH -t 01:00:00"),
        ("pbs", "#PBS -l walltime=01:00:00"),
        ("sge", "#$ -l h_rt=01:00:00"),
        ("lsf", "#BSUB -W 01:00\n"),
    ],
)
def test_a_dry_run_shows_the_work_and_the_script_and_writes_nothing(cli, name, line):
    shown = cli(f"run limit p=2 --cluster {name} --dry-run").out
    assert all(
        text in shown for text in (line, "limit statistic=trace p=2", "100,000", "core-hours")
    )
    words = shlex.split(shown.strip().splitlines()[-1])
    lifetime, stagger = (
        int(words[words.index(o) + 1][:-1]) for o in ("--lifetime", "--lifetime-stagger")
    )
    assert 3000 < lifetime + stagger < 3600
    assert os.listdir() == []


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
