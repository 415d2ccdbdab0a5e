"""Workers as jobs of SLURM, PBS, SGE or LSF; dask-jobqueue writes and submits the scripts."""

import contextlib
import importlib
import math
import os
import shlex
import shutil
import subprocess
import sys
import tempfile
import time
import uuid
from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

from pydantic import Field, PrivateAttr

from simlib.cluster.backends.base import LOOPBACK, require
from simlib.cluster.backends.remote import Remote, worker_keys
from simlib.cluster.progress import read_duration
from simlib.errors import SimlibError, notify

if TYPE_CHECKING:
    from distributed import Client

Word = Annotated[str, Field(pattern=r"^\w[\w.,@:+-]*$")]
Line = Annotated[str, Field(pattern=r"^[^\r\n]*$")]
_KEY_OPTIONS = {
    "tls_ca_file": "--tls-ca-file",
    "tls_worker_cert": "--tls-cert",
    "tls_worker_key": "--tls-key",
}
_ABSENT_SECONDS = 15.0  # longer than a crashed worker takes to restart
_RETRY_SECONDS = 60.0
_ASK_SECONDS = 30.0  # between questions to the queue
_ATTEMPTS = 3  # for each of the jobs, while no worker has ever connected
_ENDED = "BOOT_FAIL,CANCELLED,COMPLETED,DEADLINE,FAILED,NODE_FAIL,OUT_OF_MEMORY,PREEMPTED,TIMEOUT"


def _ended_slurm_jobs() -> dict[str, str]:
    """The states of this user's jobs that ended in the last minutes; none if SLURM is silent."""
    command = ["squeue", "--noheader", "--all", f"--user={os.getuid()}", f"--states={_ENDED}"]
    try:
        answer = subprocess.run(
            [*command, "--format=%i %T"], capture_output=True, text=True, timeout=5
        )
    except (OSError, subprocess.TimeoutExpired):
        return {}
    return dict(line.partition(" ")[::2] for line in answer.stdout.splitlines())


@dataclass
class _Submitted:
    job: Any
    last_seen: float = math.inf


class JobQueue(Remote):
    """Keeps `jobs` jobs in the queue: one that has ended is replaced."""

    jobs: int = Field(1, ge=1, le=10_000)
    cores: int = Field(1, ge=1, le=1024)  # of a job; each runs a worker
    memory: Annotated[str, Field(pattern=r"^\d+(\.\d+)? ?[MGT]i?B$")] | None = None  # of a job
    walltime: str = "01:00:00"
    queue: Word | None = None
    account: Word | None = None
    directives: list[Line] = Field(default_factory=list)
    prologue: list[str] = Field(default_factory=list)  # shell commands
    python: Line = sys.executable
    folder: Line = "."  # which the nodes see too; holds the keys during a run
    _client: Any = PrivateAttr(None)
    _keys: dict[str, Path] = PrivateAttr(default_factory=dict)
    _submitted: dict[str, _Submitted] = PrivateAttr(default_factory=dict)
    _not_before: float = PrivateAttr(0.0)
    _asked: float = PrivateAttr(default_factory=time.monotonic)
    _reached: bool = PrivateAttr(False)  # by any worker so far
    _lost: int = PrivateAttr(0)  # jobs that ended before their workers connected

    def check(self) -> None:
        """A job must have time to work."""
        super().check()
        if not 60 <= read_duration(self.walltime, "walltime") < math.inf:
            raise SimlibError(f"walltime {self.walltime} is impossible. Give a minute or more.")

    def _job(self, name: str, address: str, keys: Mapping[str, Path]) -> Any:
        require("dask_jobqueue", "cluster")
        seconds = int(read_duration(self.walltime, "walltime"))
        clock = f"{seconds // 3600:02}:{seconds // 60 % 60:02}"
        margin = min(seconds // 4, 300)  # workers retire in the last but one such stretch
        words = [
            "--lifetime",
            f"{seconds - margin * 3 // 2}s",
            "--lifetime-stagger",
            f"{margin // 2}s",
        ]
        words += ["--no-dashboard", "--dashboard-address", f"{LOOPBACK}:0", "--memory-limit", "0"]
        words += [word for key, path in keys.items() for word in (_KEY_OPTIONS[key], str(path))]
        words += ["--host", LOOPBACK] * self.stays_local()
        options: dict[str, Any] = {
            "project" if self.kind in ("sge", "lsf") else "account": self.account
        }
        if self.kind == "lsf":
            options["use_stdin"] = True
        module = importlib.import_module(f"dask_jobqueue.{self.kind}")
        return getattr(module, f"{self.kind.upper()}Job")(
            scheduler=address,
            name=name,
            job_name="simlib-worker",
            cores=self.cores,
            processes=self.cores,
            memory=self.memory or f"{self.cores * 500}MB",
            walltime=clock if self.kind == "lsf" else f"{clock}:{seconds % 60:02}",
            queue=self.queue,
            python=shlex.quote(str(Path(self.python).expanduser())),
            death_timeout=60,
            worker_extra_args=list(map(shlex.quote, words)),
            job_extra_directives=list(self.directives),
            job_script_prologue=self.prologue,
            **options,
        )

    def _submit(self) -> None:
        name = f"simlib-{uuid.uuid4().hex[:8]}"
        job = self._job(name, self._client.scheduler.address, self._keys)
        command = shlex.split(job.submit_command)[0]
        if not shutil.which(command):
            raise SimlibError(
                f"there is no command {command}. Run this on the cluster's login node."
            )
        try:
            self._client.sync(job.start)
        except (RuntimeError, ValueError, OSError) as error:
            reason = str(error).split("stderr:")[-1].strip()
            raise SimlibError(f"{command} refused the job: {reason} Check the profile.") from None
        self._submitted[name] = _Submitted(job)

    def _cancel(self, name: str) -> None:
        with contextlib.suppress(RuntimeError, OSError):
            self._client.sync(self._submitted.pop(name).job.close)

    @contextlib.contextmanager
    def connect(self, own_code: bool) -> Iterator["Client"]:
        """Start the scheduler and submit the first job; `tend` submits the others."""
        with self.scheduler() as self._client, contextlib.ExitStack() as stack:
            if keys := worker_keys(self._client):
                parent = Path(self.folder).expanduser().resolve()
                if not parent.is_dir():
                    raise SimlibError(f"there is no folder {parent}. Name one that the nodes see.")
                private = stack.enter_context(
                    tempfile.TemporaryDirectory(prefix=".simlib-keys-", dir=parent)
                )
                self._keys = {key: Path(private) / f"{key}.pem" for key in keys}
                for key, text in keys.items():
                    self._keys[key].write_text(text)
            try:
                self._submit()
                yield self._client
            finally:
                for name in list(self._submitted):
                    self._cancel(name)

    def _drop_lost_jobs(self) -> None:
        """Only the queue knows of a job that ended before its workers connected."""
        unseen = {
            n: str(s.job.job_id) for n, s in self._submitted.items() if s.last_seen == math.inf
        }
        ended = _ended_slurm_jobs() if unseen else {}
        for name, number in unseen.items():
            if number not in ended:
                continue
            self._cancel(name)
            self._lost += 1
            what = f"SLURM job {number} ended as {ended[number]} before its workers connected"
            if not self._reached and self._lost >= _ATTEMPTS * self.jobs:
                raise SimlibError(
                    f"{what}, as did {self._lost - 1} others. Its output, by default "
                    f"slurm-{number}.out, says why. Check the profile's python, prologue and host."
                )
            notify(f"{what}; submitting another.")

    def tend(self) -> None:
        """Replace the jobs whose workers have gone, for half a second at most."""
        now = time.monotonic()
        workers = list(self._client.cluster.scheduler.workers.values())
        present = {"-".join(str(worker.name).split("-")[:2]) for worker in workers}
        for name, submitted in list(self._submitted.items()):
            if name in present:
                submitted.last_seen, self._reached = now, True
            elif now > submitted.last_seen + _ABSENT_SECONDS:
                self._cancel(name)
        if self.kind == "slurm" and now > self._asked + _ASK_SECONDS:
            self._asked = now
            self._drop_lost_jobs()
        while len(self._submitted) < self.jobs and self._not_before < time.monotonic() < now + 0.5:
            try:
                self._submit()
            except SimlibError as error:
                self._not_before = now + _RETRY_SECONDS
                notify(f"Trying again in {_RETRY_SECONDS:.0f} s: {error}")

    def awaited(self) -> str:
        """The jobs."""
        numbers = " ".join(str(each.job.job_id) for each in list(self._submitted.values())[:8])
        return (
            f"the {self.kind.upper()} jobs {numbers} to start and reach {self.listening}. "
            "If they have left the queue, their output says why"
        )

    def describe(self) -> str:
        """The job script."""
        keys = {
            key: Path(self.folder) / ".simlib-keys" / f"{key}.pem"
            for key in _KEY_OPTIONS
            if self.tls
        }
        script = self._job("NAME", f"{'tls' if self.tls else 'tcp'}://HOST:PORT", keys).job_script()
        size = f"{self.kind.upper()} jobs: {self.jobs}, of {self.cores} workers each."
        return f"{size} The scheduler listens on {self.listening}. The job script:\n\n{script}"
