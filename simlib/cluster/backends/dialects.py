"""How each kind of queue spells its commands, its answers, wall time and memory."""

import getpass
import math
import re
import subprocess
from collections.abc import Callable, Collection, Mapping, Sequence
from dataclasses import dataclass

from simlib.cluster.progress import read_duration
from simlib.errors import SimlibError

JOB_NAME = "simlib-worker"
_COMMAND_SECONDS = 60
_SLURM_ENDED = (
    "BOOT_FAIL,CANCELLED,COMPLETED,DEADLINE,FAILED,NODE_FAIL,OUT_OF_MEMORY,PREEMPTED,TIMEOUT"
)
_UNITS = {"D": 86400, "H": 3600, "M": 60, "S": 1}
_GONE = "left the queue"


def command(words: Sequence[str], stdin: str = "") -> subprocess.CompletedProcess[str]:
    """Run one of the queue's commands. One that cannot run, or hangs, has failed."""
    try:
        return subprocess.run(
            words,
            input=stdin,
            capture_output=True,
            text=True,
            errors="replace",
            timeout=_COMMAND_SECONDS,
            start_new_session=True,  # Ctrl-C must not lose the id of a job
        )
    except (OSError, subprocess.TimeoutExpired) as error:
        return subprocess.CompletedProcess(words, 1, "", str(error))


def _states(text: str, column: int) -> dict[str, str]:
    """From a table whose rows begin with a job's id."""
    rows = (line.split() for line in text.splitlines())
    return {
        number[0]: row[column]
        for row in rows
        if len(row) > column and (number := re.match(r"\d+", row[0]))
    }


def _slurm_ended(numbers: Collection[str]) -> dict[str, str]:
    words = ["squeue", "--noheader", "--all", f"--user={getpass.getuser()}", "--format=%i %T"]
    states = _states(command([*words, f"--states={_SLURM_ENDED}"]).stdout, 1)
    return {number: f"ended as {states[number]}" for number in numbers if number in states}


def _sge_ended(numbers: Collection[str]) -> dict[str, str]:
    """A job that cannot be started stays in the queue, in a state with an E."""
    answer = command(["qstat", "-u", getpass.getuser()])
    states, ended = _states(answer.stdout, 4), {}
    for number in () if answer.returncode else numbers:
        if number not in states:
            ended[number] = _GONE
        elif "E" in states[number]:
            details = command(["qstat", "-j", number]).stdout
            reasons = re.findall(r"^error reason\s+\d*:\s*(.+)", details, re.MULTILINE)
            ended[number] = f"got the state {states[number]}" + "".join(f" ({x})" for x in reasons)
    return ended


def _asked_by_id(
    program: str, column: int, final: Collection[str], unknown: str
) -> Callable[[Collection[str]], dict[str, str]]:
    """For a command that lists the jobs it is given, and complains of those it has forgotten."""

    def ended(ids: Collection[str]) -> dict[str, str]:
        answer = command([program, *ids])
        states = _states(answer.stdout, column)
        complaints = [line for line in answer.stderr.splitlines() if re.search(unknown, line)]
        gone = {number for line in complaints for number in re.findall(r"(?<![\w.-])\d+", line)}
        numbers = {each: each.partition(".")[0] for each in ids}
        return {each: _GONE for each, number in numbers.items() if number in gone} | {
            each: f"ended as {states[number]}"
            for each, number in numbers.items()
            if states.get(number) in final
        }

    return ended


@dataclass(frozen=True)
class Dialect:
    """One kind of queue."""

    submit: str
    cancel: str
    id_patterns: Sequence[str]  # for a line of what `submit` prints; the surest first
    ended: Callable[[Collection[str]], Mapping[str, str]]  # how those of these jobs have ended
    output: str  # the file of a job's messages, by default
    times: Sequence[str]  # the spellings of wall time, beside H:M:S and D-H:M:S
    memory_unit: str = ""  # of a bare number, where the queue has one for all sites

    def job_id(self, printed: str) -> str | None:
        """The last line that looks like an id counts, since a site's banner comes first."""
        lines = [line.strip() for line in reversed(printed.splitlines())]
        matches = (re.fullmatch(pattern, line) for pattern in self.id_patterns for line in lines)
        return next((match[1] for match in matches if match), None)

    def walltime(self, given: str | int) -> int:
        """Seconds, from the queue's own spelling or one such as `2h`."""
        text = str(given).strip()
        for form in self.times:
            if match := re.fullmatch(re.sub("[DHMS]", r"(\\d{0,9})", form), text):
                units = (_UNITS[letter] for letter in form if letter in _UNITS)
                seconds = float(
                    sum(int(n or 0) * u for n, u in zip(match.groups(), units, strict=True))
                )
                break
        else:
            seconds = read_duration(text, "walltime")
        if not 60 <= seconds < math.inf:
            raise SimlibError(
                f"walltime {given} is impossible. Give a minute or more, as 01:00:00."
            )
        return int(seconds)

    def memory(self, given: str | int) -> int:
        """Bytes. As in every queue, a gigabyte is 1,024 megabytes."""
        match = re.fullmatch(r"(\d{1,15}(?:\.\d+)?) ?(?:([kmgt])(?:i?b)?)?", str(given).lower())
        unit = match and (match[2] or self.memory_unit)
        if not match or not unit or not float(match[1]):
            raise SimlibError(f'memory "{given}" is not an amount with a unit. Write it as "4G".')
        return math.ceil(float(match[1]) * 1024 ** " kmgt".index(unit))


DIALECTS = {
    "slurm": Dialect(
        "sbatch",
        "scancel",
        [r".*Submitted batch job (\d+).*", r"(\d+)(?:;\S+)?"],
        _slurm_ended,
        "slurm-{}.out",
        ["M", "M:S", "D-H", "D-H:M"],
        "m",
    ),
    "pbs": Dialect(
        "qsub",
        "qdel",
        [r"(\d+\.[A-Za-z][\w.-]*)", r"(\d+)"],
        _asked_by_id("qstat", 4, ("C", "F"), "Unknown Job|has finished"),
        JOB_NAME + ".e{}",
        ["S", "M:S"],
    ),
    "sge": Dialect(
        "qsub",
        "qdel",
        [r"Your job (\d+) .*", r"(\d+)"],
        _sge_ended,
        JOB_NAME + ".o{}",
        ["S", "H:M:S"],
    ),
    "lsf": Dialect(
        "bsub",
        "bkill",
        [r"Job <(\d+)> is submitted.*"],
        _asked_by_id("bjobs", 2, ("EXIT", "DONE"), "is not found"),
        JOB_NAME + ".o{}",
        ["M", "H:M"],
    ),
}
