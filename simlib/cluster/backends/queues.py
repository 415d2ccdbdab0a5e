"""Workers as jobs of SLURM, PBS, SGE or LSF: the profile, and its job script."""

import contextlib
import importlib
import math
import re
import shlex
import sys
import tempfile
from collections.abc import Iterator, Mapping
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

from pydantic import Field, PrivateAttr

from simlib.cluster.backends.base import LOOPBACK
from simlib.cluster.backends.dialects import DIALECTS, JOB_NAME
from simlib.cluster.backends.job_keeping import JobKeeper
from simlib.cluster.backends.remote import Remote, worker_keys
from simlib.errors import SimlibError, require

if TYPE_CHECKING:
    from distributed import Client

Word = Annotated[str, Field(pattern=r"^\w[\w.,@:+-]*$")]
Line = Annotated[str, Field(pattern=r"^[^\r\n]*$")]
_KEY_OPTIONS = {
    "tls_ca_file": "--tls-ca-file",
    "tls_worker_cert": "--tls-cert",
    "tls_worker_key": "--tls-key",
}
_MEGABYTE = 1024**2


class JobQueue(Remote):
    """Keeps `jobs` jobs in the queue: one that has ended is replaced."""

    jobs: int = Field(1, ge=1, le=10_000)
    """How many jobs are kept in the queue. A job that ends is replaced."""
    cores: int = Field(1, ge=1, le=1024)
    """The number of cores that each job asks for. Each core runs a worker."""
    memory: str | int | None = None
    """The memory that each job asks for, with a unit, as in `"4G"`. SLURM also takes a number of
    megabytes. Default: 500 MB for each core.
    """
    walltime: str | int = "01:00:00"
    """The time limit of each job, at least a minute. `"01:30:00"` and `"90m"` work under every
    queue.
    """
    queue: Word | None = None
    """The queue, or partition, to which the jobs are submitted."""
    account: Word | None = None
    """The account, or project, to which the jobs are charged."""
    directives: list[Line] = Field(default_factory=list)
    """Further options for the queue, as in `["--constraint=avx512"]`. Each becomes a line of the
    job script.
    """
    prologue: list[str] = Field(default_factory=list)
    """Shell commands that a job runs before its workers, as in `["module load python"]`."""
    python: Line = sys.executable
    """The Python interpreter of the workers. It must have the same version of simlib. Default: the
    interpreter that runs simlib here.
    """
    folder: Line = "."
    """A folder that the nodes see too. It holds the TLS keys during a run. Default: the working
    folder.
    """
    parallel_environment: Word = "smp"
    """For SGE only: the parallel environment that gives a job its cores."""
    memory_resource: Word = "mem_free"
    """For SGE only: the name under which a job asks for the memory of each core."""
    _keeper: JobKeeper | None = PrivateAttr(None)

    def check(self) -> None:
        """Wall time and memory must be readable."""
        super().check()
        DIALECTS[self.kind].walltime(self.walltime)
        self._megabytes()
        for key in {"parallel_environment", "memory_resource"} & self.model_fields_set:
            if self.kind != "sge":
                raise SimlibError(f"{key} has no effect under {self.kind.upper()}. Leave it out.")

    def _megabytes(self) -> int:
        given = f"{self.cores * 500}M" if self.memory is None else self.memory
        return math.ceil(DIALECTS[self.kind].memory(given) / _MEGABYTE)

    def _directs(self, pattern: str) -> bool:
        """Whether the profile's own directives have this option."""
        return any(re.search(rf"(?:^|[ ,]){pattern}", line) for line in self.directives)

    def _resources(self, seconds: int) -> dict[str, Any]:
        """The options of dask-jobqueue's job that differ between the queues."""
        size, directives = self._megabytes(), list(self.directives)
        clock = f"{seconds // 3600:02}:{seconds // 60 % 60:02}:{seconds % 60:02}"
        options: dict[str, Any] = {"walltime": clock, "memory": f"{size}MiB"}
        options["project" if self.kind in ("sge", "lsf") else "account"] = self.account
        if self.kind == "slurm":
            options["job_mem"] = f"{size}M" if size % 1024 else f"{size // 1024}G"
            if self._directs("--mem-per-"):  # SLURM refuses to be given both
                options["job_directives_skip"] = ["--mem="]
        elif self.kind == "sge":
            if not self._directs(f"{re.escape(self.memory_resource)}="):
                options["resource_spec"] = f"{self.memory_resource}={-(-size // self.cores)}M"
            if self.cores > 1 and not self._directs("-pe "):
                directives.append(f"-pe {self.parallel_environment} {self.cores}")
            directives += ["-S /bin/bash"] * (not self._directs("-S "))  # a queue may prefer csh
        elif self.kind == "lsf":
            from dask_jobqueue.lsf import lsf_detect_units

            # dask-jobqueue divides by powers of 1,000, and LSF means powers of 1,024.
            units = lsf_detect_units()
            options["mem"] = size * _MEGABYTE * (1000 / 1024) ** " kmgtpez".index(units[0].lower())
            hours, minutes = divmod(-(-seconds // 60), 60)
            options |= {"walltime": f"{hours:02}:{minutes:02}", "lsf_units": units}
            directives += [f"-o {JOB_NAME}.o%J"] * (not self._directs("-oo? "))  # else by mail
        return options | {"job_extra_directives": directives}

    def _script(self, name: str, address: str, keys: Mapping[str, Path]) -> str:
        require("dask_jobqueue", "cluster")
        seconds = DIALECTS[self.kind].walltime(self.walltime)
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
        module = importlib.import_module(f"dask_jobqueue.{self.kind}")
        job = getattr(module, f"{self.kind.upper()}Job")(
            scheduler=address,
            name=name,
            job_name=JOB_NAME,
            cores=self.cores,
            processes=self.cores,
            queue=self.queue,
            python=shlex.quote(str(Path(self.python).expanduser())),
            death_timeout=60,
            worker_extra_args=list(map(shlex.quote, words)),
            job_script_prologue=self.prologue,
            **self._resources(seconds),
        )
        return job.job_script()

    @contextlib.contextmanager
    def _key_files(self, client: "Client") -> Iterator[dict[str, Path]]:
        keys, parent = worker_keys(client), Path(self.folder).expanduser().resolve()
        if not keys:
            yield {}
            return
        if not parent.is_dir():
            raise SimlibError(f"there is no folder {parent}. Name one that the nodes see.")
        with tempfile.TemporaryDirectory(prefix=".simlib-keys-", dir=parent) as private:
            files = {key: Path(private) / f"{key}.pem" for key in keys}
            for key, text in keys.items():
                files[key].write_text(text)
            yield files

    @contextlib.contextmanager
    def connect(self, processes: bool) -> Iterator["Client"]:
        """Start the scheduler, and keep the jobs in the queue."""
        with self.scheduler() as client, self._key_files(client) as keys:
            scheduler = client.cluster.scheduler  # type: ignore[union-attr]

            def present() -> set[str]:
                names = (str(worker.name) for worker in list(scheduler.workers.values()))
                return {"-".join(name.split("-")[:2]) for name in names}

            self._keeper = JobKeeper(
                self.kind, self.jobs, lambda x: self._script(x, scheduler.address, keys), present
            )
            with contextlib.closing(self._keeper):
                yield client

    def tend(self) -> None:
        """End the run if no job can be made to work."""
        if self._keeper and self._keeper.error:
            raise self._keeper.error

    def awaited(self) -> str:
        """The jobs."""
        numbers = " ".join(self._keeper.ids[:8] if self._keeper else ())
        return f"the {self.kind.upper()} jobs {numbers} to start and reach {self.listening}"

    def brief(self) -> str:
        """The number and size of the jobs."""
        return f"{self.kind.upper()} jobs: {self.jobs}, of {self.cores} workers each"

    def describe(self) -> str:
        """The job script."""
        keys = {
            key: Path(self.folder) / ".simlib-keys" / f"{key}.pem"
            for key in _KEY_OPTIONS
            if self.tls
        }
        script = self._script("NAME", f"{'tls' if self.tls else 'tcp'}://HOST:PORT", keys)
        size = f"{self.brief()}."
        return f"{size} The scheduler listens on {self.listening}. The job script:\n\n{script}"
