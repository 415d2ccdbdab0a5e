"""Keeping so many jobs in a queue, from a thread, since a queue's commands can take long."""

import contextlib
import math
import shutil
import tempfile
import threading
import time
import uuid
from collections.abc import Callable, Collection
from dataclasses import dataclass
from pathlib import Path

from simlib.cluster.backends.dialects import DIALECTS, command
from simlib.errors import SimlibError, notify

_ABSENT_SECONDS = 30.0  # longer than a crashed worker takes to restart
_RETRY_SECONDS = 60.0
_ASK_SECONDS = 10.0  # between questions to the queue; they grow to a minute
_ATTEMPTS = 3  # for each of the jobs, before the run ends or waits
_QUOTED_LINES, _QUOTED_CHARACTERS = 3, 600


@dataclass
class _Submitted:
    id: str
    last_seen: float = math.inf


def _last_lines(text: str) -> str:
    lines = [line.strip() for line in text.splitlines() if line.strip()]
    return " ".join(lines[-_QUOTED_LINES:])[-_QUOTED_CHARACTERS:]


class JobKeeper:
    """`script` gives the text of a job by its name, and `present` the names that have workers."""

    def __init__(
        self,
        kind: str,
        count: int,
        script: Callable[[str], str],
        present: Callable[[], Collection[str]],
    ) -> None:
        self._kind, self._dialect, self._count = kind, DIALECTS[kind], count
        self._script, self._present = script, present
        self._jobs: dict[str, _Submitted] = {}  # by name
        self._began = time.monotonic()
        self._next_question, self._not_before = self._began + _ASK_SECONDS, 0.0
        self._reached = False  # by any worker so far
        self._lost = 0  # jobs that ended before their workers connected, since one last did
        self._refusal = ""  # the latest
        self.error: Exception | None = None  # that ends the run
        self._closing = threading.Event()
        self._submit()  # a profile that the queue refuses ends the run here
        self._thread = threading.Thread(target=self._keep, daemon=True, name="simlib-jobs")
        self._thread.start()

    @property
    def ids(self) -> list[str]:
        """Of the jobs in the queue."""
        return [job.id for job in list(self._jobs.values())]

    def _submit(self) -> None:
        name, program = f"simlib-{uuid.uuid4().hex[:8]}", self._dialect.submit
        if not shutil.which(program):
            raise SimlibError(
                f"there is no command {program}. Run this on the cluster's login node."
            )
        with tempfile.TemporaryDirectory() as folder:
            script, file = self._script(name), Path(folder, "job.sh")
            file.write_text(script)
            # LSF reads the directives only from a script on its standard input.
            words, text = ([program], script) if self._kind == "lsf" else ([program, str(file)], "")
            answer = command(words, text)
        found = self._dialect.job_id(f"{answer.stderr}\n{answer.stdout}")
        if answer.returncode or not found:
            what = "refused the job" if answer.returncode else "gave no job id"
            reason = _last_lines(answer.stderr) or _last_lines(answer.stdout) or "it says nothing"
            raise SimlibError(f"{program} {what}: {reason.rstrip('.')}. Check the profile.")
        self._jobs[name] = _Submitted(found)

    def _cancel(self, names: Collection[str]) -> None:
        if names:
            command([self._dialect.cancel, *(self._jobs.pop(name).id for name in names)])

    def _output(self, job_id: str) -> str:
        file = Path(self._dialect.output.format(job_id.partition(".")[0]))
        with contextlib.suppress(OSError):
            last = _last_lines(file.read_text(errors="replace"))
            return f'{file} ends with "{last}".' if last else f"{file} is empty."
        return f"Its output, by default {file}, may say why."

    def _drop_ended_jobs(self, now: float) -> None:
        """Only the queue knows of a job that ended before its workers connected."""
        absent = {job.id: name for name, job in self._jobs.items() if job.last_seen != now}
        unseen = {job.id for job in self._jobs.values() if job.last_seen == math.inf}
        ended = self._dialect.ended(absent) if absent else {}
        self._cancel([absent[job_id] for job_id in ended])
        for job_id, how in (each for each in ended.items() if each[0] in unseen):
            self._lost += 1
            what = f"{self._kind.upper()} job {job_id} {how} before its workers connected"
            if self._lost >= _ATTEMPTS * self._count:
                if not self._reached:
                    raise SimlibError(
                        f"{what}, as did {self._lost - 1} others. {self._output(job_id)} "
                        "Check the profile's python, prologue and host."
                    )
                self._not_before = now + _RETRY_SECONDS
            notify(f"{what}; submitting another. {self._output(job_id)}")

    def _look(self) -> None:
        now, present = time.monotonic(), self._present()
        for job in (job for name, job in self._jobs.items() if name in present):
            self._lost *= job.last_seen < math.inf
            job.last_seen, self._reached = now, True
        self._cancel([n for n, job in self._jobs.items() if now > job.last_seen + _ABSENT_SECONDS])
        if now > self._next_question:
            self._next_question = now + min(max(_ASK_SECONDS, (now - self._began) / 10), 60)
            self._drop_ended_jobs(now)
        while len(self._jobs) < self._count and self._not_before < time.monotonic() < now + 1:
            try:
                self._submit()
            except SimlibError as error:
                self._not_before = now + _RETRY_SECONDS
                if str(error) != self._refusal:
                    notify(f"Trying again every {_RETRY_SECONDS:.0f} s: {error}")
                self._refusal = str(error)

    def _keep(self) -> None:
        try:
            while not self._closing.wait(0.25):
                self._look()
        except Exception as error:
            self.error = error

    def close(self) -> None:
        """Take all jobs out of the queue."""
        self._closing.set()
        self._thread.join()
        self._cancel(list(self._jobs))
