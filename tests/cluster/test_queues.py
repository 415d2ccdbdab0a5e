"""Job queues, whose commands are stand-ins here. scripts/real_cluster has real ones."""

import os
import re
import shlex
from pathlib import Path

import pytest

import simlib
from simlib.cluster.backends import job_keeping
from simlib.cluster.backends.dialects import DIALECTS
from simlib.cluster.backends.profiles import load_profile

SMALL = {"replications": 5000, "experiment": [{"design": "limit", "p": 2}]}
BANNER = "echo 'Maintenance on 12 March. Call 4711.'; echo 2026; echo '3.5 TB are free'"
# What each queue prints when it takes job $n, and the command with which it says that $n has ended.
QUEUES = {
    "slurm": ("Submitted batch job $n", "squeue", 'sed "s/$/ NODE_FAIL/" ended'),
    "pbs": (
        "$n.head1",
        "qstat",
        'sed "s/.*/qstat: &.head1 Job has finished, use -x or -H/" ended >&2; exit 35',
    ),
    "sge": (
        'Your job $n (\\"simlib-worker\\") has been submitted',
        "qstat",
        "echo 'job-ID prior name user state'; echo '2 0.5 simlib-wor me r'",
    ),
    "lsf": (
        "Job <$n> is submitted to default queue <normal>.",
        "bjobs",
        'sed "s/$/ me EXIT normal/" ended',
    ),
}


def script(kind, **keys):
    return load_profile({"kind": kind, "host": "127.0.0.1", **keys}).describe()


@pytest.mark.parametrize(
    ("kind", "given", "line"),
    [
        ("slurm", "90", "#SBATCH -t 01:30:00"),
        ("slurm", 90, "#SBATCH -t 01:30:00"),
        ("slurm", "30:00", "#SBATCH -t 00:30:00"),
        ("slurm", "2-00", "#SBATCH -t 48:00:00"),
        ("slurm", "2-01:30", "#SBATCH -t 49:30:00"),
        ("slurm", "1-00:00:05", "#SBATCH -t 24:00:05"),
        ("slurm", "2h", "#SBATCH -t 02:00:00"),
        ("pbs", "90", "#PBS -l walltime=00:01:30"),
        ("pbs", "30:00", "#PBS -l walltime=00:30:00"),
        ("sge", "7200", "#$ -l h_rt=02:00:00"),
        ("sge", "2::", "#$ -l h_rt=02:00:00"),
        ("lsf", "90", "#BSUB -W 01:30"),
        ("lsf", "30:00", "#BSUB -W 30:00"),
        ("lsf", "01:00:00", "#BSUB -W 01:00"),
    ],
)
def test_wall_time_is_read_as_the_queue_reads_it(kind, given, line):
    assert line in script(kind, walltime=given).splitlines()


@pytest.mark.parametrize(
    ("kind", "keys", "lines"),
    [
        ("slurm", {"memory": "4G"}, ["#SBATCH --mem=4G", "#SBATCH --cpus-per-task=8"]),
        ("slurm", {"memory": "4GB"}, ["#SBATCH --mem=4G"]),
        ("slurm", {"memory": 1500}, ["#SBATCH --mem=1500M"]),
        ("pbs", {"memory": "4gb"}, ["#PBS -l select=1:ncpus=8:mem=4096MB"]),
        ("sge", {"memory": "4G"}, ["#$ -l mem_free=512M", "#$ -pe smp 8", "#$ -S /bin/bash"]),
        (
            "sge",
            {"memory": "16G", "memory_resource": "h_vmem", "parallel_environment": "shm"},
            ["#$ -l h_vmem=2048M", "#$ -pe shm 8"],
        ),
        ("lsf", {"memory": "4G"}, ["#BSUB -M 4194304", "#BSUB -n 8"]),  # in kB, by default
    ],
)
def test_the_queue_is_asked_for_the_memory_and_the_cores(kind, keys, lines):
    assert set(lines) <= set(script(kind, cores=8, **keys).splitlines())


def test_the_profile_s_own_directives_are_not_contradicted():
    assert script("sge", cores=8, directives=["-pe mpi 8"]).count("-pe ") == 1
    assert "--mem=" not in script("slurm", directives=["--mem-per-cpu=1G"])


@pytest.mark.parametrize(
    ("kind", "keys", "message"),
    [
        ("slurm", {"walltime": "0:30"}, "a minute or more"),
        ("sge", {"walltime": "30:00"}, "is not a time"),
        ("pbs", {"memory": "4000"}, "not an amount with a unit"),
        ("slurm", {"memory": "4G\nrm x"}, "not an amount with a unit"),
        ("slurm", {"parallel_environment": "smp"}, "no effect under SLURM"),
    ],
)
def test_what_the_queue_would_not_understand_is_refused(kind, keys, message):
    with pytest.raises(simlib.SimlibError, match=message):
        script(kind, **keys)


@pytest.mark.parametrize("kind", QUEUES)
def test_a_dry_run_shows_workers_that_retire_in_time_and_writes_nothing(cli, monkeypatch, kind):
    monkeypatch.setattr("simlib.cluster.trials.trial_costs", lambda orders: [1e-6] * len(orders))
    shown = cli(f"run limit p=2 --cluster {kind} --dry-run").out
    assert all(text in shown for text in ("limit statistic=trace p=2", "100,000", "core-hours"))
    words = shlex.split(shown.strip().splitlines()[-1])
    lifetime, stagger = (
        int(words[words.index(o) + 1][:-1]) for o in ("--lifetime", "--lifetime-stagger")
    )
    assert 3000 < lifetime + stagger < 3600
    assert os.listdir() == []


def test_a_job_in_an_error_state_has_its_reason(commands):
    commands(
        "qstat",
        '[[ $1 = -j ]] && echo "error reason    1:  cannot chdir" || echo "7 0.5 simlib me Eqw"',
    )
    assert DIALECTS["sge"].ended(["7"]) == {"7": "got the state Eqw (cannot chdir)"}


@pytest.mark.parametrize("kind", QUEUES)
def test_a_queue_that_is_down_has_not_ended_any_job(commands, kind):
    commands(QUEUES[kind][1], "echo 'cannot reach the server, try 7 times' >&2; exit 1")
    assert DIALECTS[kind].ended(["7"]) == {}


@pytest.mark.system
@pytest.mark.parametrize("kind", QUEUES)
def test_jobs_that_die_before_they_connect_are_replaced_up_to_a_limit(
    commands, monkeypatch, caplog, kind
):
    monkeypatch.setattr(job_keeping, "_ASK_SECONDS", 0)
    dialect, (taken, status, ended) = DIALECTS[kind], QUEUES[kind]
    commands(
        dialect.submit,
        f'echo >>jobs; n=$(wc -l <jobs); cat "${{1:--}}" >job.sh; {BANNER}; echo "{taken}"\n'
        "if ((n == 2)); then bash job.sh >job.log 2>&1 &\n"
        f"else echo $n >>ended; echo 'module: not found' >{dialect.output.format('$n')}; fi",
    )
    commands(status, ended)
    commands(dialect.cancel, 'echo "$@" >>cancelled')
    Path("a b'$(c)").mkdir()
    profile = {"kind": kind, "host": "127.0.0.1", "folder": "a b'$(c)"}
    assert simlib.run(SMALL, cluster=profile).finished
    assert re.search(r"job 1\S* .* before its workers connected; submitting another", caplog.text)
    assert "tls://127.0.0.1" in Path("job.sh").read_text()
    assert Path("cancelled").read_text().replace(".head1", "").split() == ["1", "2"]
    assert os.listdir("a b'$(c)") == []
    with pytest.raises(simlib.SimlibError, match=r"job 5.* as did 2 others.*module: not found"):
        simlib.run(SMALL, cluster=profile, seed=1)


@pytest.mark.system
@pytest.mark.parametrize(("kind", "stream"), [("slurm", 2), ("pbs", 2), ("sge", 1), ("lsf", 2)])
def test_a_refusal_shows_the_queue_s_reason(commands, kind, stream):
    commands(DIALECTS[kind].submit, f"echo 'no such queue' >&{stream}; exit 1")
    with pytest.raises(simlib.SimlibError, match="refused the job: no such queue"):
        simlib.run(SMALL, cluster={"kind": kind, "host": "127.0.0.1"})
