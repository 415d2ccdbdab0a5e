"""A user's own design: one Python file, which travels to the workers as its source."""

import functools
import hashlib
import re
import sys
import traceback
import types
from collections.abc import Hashable, Mapping, Sequence
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np

from simlib.econometrics.arrays import FloatArray
from simlib.errors import SimlibError, notify, unknown
from simlib.experiments.design import Cell, Declaration, Design, stream_key
from simlib.experiments.designs import design_names
from simlib.experiments.labels import PLAIN_LABELS, Label, Value, standard_labels
from simlib.experiments.tails import TAILS, read_tail
from simlib.text.decoding import read_text

_NAME = re.compile(r"[A-Za-z][A-Za-z0-9_-]{0,63}")
# The keys of a campaign, the arguments of a query, and the columns and arrays of a result.
_RESERVED = """allowed bound cell columns critical critical_value data design draw draws experiment
failed failed_numbers field format gamma keep_draws kept key kind least_favourable level null number
observed output precision probs published quantity replication replications revision rng rows se
seed self simulate size state statistic statistics store summary table target value verdict
versions x"""


@functools.lru_cache(maxsize=32)
def _module(name: str, source: str) -> types.ModuleType:
    module = types.ModuleType(f"simlib_design_{hashlib.sha256(source.encode()).hexdigest()}")
    sys.modules[module.__name__] = module  # dataclasses look for it there
    filename = f"<design {name}.py>"
    try:
        exec(compile(source, filename, "exec"), module.__dict__)
    except (Exception, SystemExit) as error:
        lines = [
            f.lineno for f in traceback.extract_tb(error.__traceback__) if f.filename == filename
        ]
        line = lines[-1] if lines else getattr(error, "lineno", 1)
        what = getattr(error, "msg", error)
        raise SimlibError(f"{name}.py, line {line}: {type(error).__name__}: {what}") from None
    return module


def _label(name: str, default: object) -> Label:
    """A standard label with the user's default, or a new one of its default's kind."""
    if not isinstance(name, str) or not _NAME.fullmatch(name) or name.lower() in _RESERVED.split():
        raise SimlibError(f'a label cannot be called "{name}". Choose another name.')
    if not isinstance(default, int | float | str) or isinstance(default, bool):
        raise SimlibError(f"the default of {name} is {default!r}. Give one number or text.")
    kind: Any = (
        "text" if isinstance(default, str) else "integer" if isinstance(default, int) else "real"
    )
    label = next((each for each in standard_labels() if each.name == name), Label(name, kind))
    return replace(label, default=label.values(default)[0], follows=None)


class OwnDesign(Design):
    """The file has LABELS, STATISTICS and simulate(rng, size, **labels).

    It may have NULL, the labels of the null hypothesis, TAILS, the tail of each statistic, BLOCK,
    the replications of one call, and impossible(**labels), which says why a combination cannot
    exist.
    """

    shipped = False

    def __init__(self, name: str, source: str) -> None:
        self.name, self._source = name, source
        self.revision = hashlib.sha256(source.encode()).hexdigest()[:12]
        module = _module(name, source)
        try:
            self._declare(vars(module))
        except SimlibError as error:
            raise SimlibError(f"{name}.py: {error}") from None

    def _declare(self, given: Mapping[str, Any]) -> None:
        defaults, names = given.get("LABELS", {}), given.get("STATISTICS")
        null, self.block = given.get("NULL", {}), given.get("BLOCK", 1000)
        if not callable(given.get("simulate")):
            raise SimlibError("simulate is missing. Add: def simulate(rng, size, **labels)")
        if not isinstance(defaults, dict) or not isinstance(null, dict):
            raise SimlibError('LABELS and NULL map labels to values. Write LABELS = {"T": 100}.')
        if not (
            isinstance(names, list | tuple)
            and names
            and all(isinstance(n, str) and _NAME.fullmatch(n) for n in names)
        ):
            raise SimlibError('STATISTICS lists names of letters, digits, _ and -, as ["t-ratio"].')
        if not isinstance(self.block, int) or not 1 <= self.block <= 100_000:
            raise SimlibError(f"BLOCK = {self.block!r} is impossible. Choose 1 to 100,000.")
        self.statistics = self.default_statistics = tuple(dict.fromkeys(names))
        self._declared = {name: _label(name, default) for name, default in defaults.items()}
        standard = {label.name: label for label in PLAIN_LABELS}
        self.labels = tuple((standard | self._declared).values())
        if len({label.name.lower() for label in self.labels}) < len(self.labels):
            raise SimlibError("two labels differ in letter case alone. Rename one.")
        for name in set(null) - set(self._declared):
            raise unknown("label in NULL", name, self._declared)
        self.null = {name: self._declared[name].values(value)[0] for name, value in null.items()}
        tails = self._tails(given.get("TAILS", {}))
        self.declarations = {self.revision: Declaration(list(self._declared), tails)}

    def _tails(self, given: object) -> dict[str, str]:
        """A file from before tails could be declared may use the name for something else."""
        if not isinstance(given, dict) or not all(isinstance(v, str) for v in given.values()):
            notify(f'{self.name}.py: TAILS declares no tails. For that, write {{"t": "lower"}}.')
            return {}
        for name, tail in given.items():
            if name in self.statistics:
                read_tail(tail)
            elif tail in TAILS:
                raise unknown("statistic in TAILS", name, self.statistics)
        return {name: tail for name, tail in given.items() if name in self.statistics}

    def _arguments(self, cell: Cell) -> dict[str, Value]:
        return {name: cell[name] for name in self._declared}

    def why_invalid(self, cell: Cell) -> str | None:
        """A label that the file does not declare stays at its default."""
        for label in self.labels:
            if label.name not in self._declared and cell[label.name] != label.default_among(
                cell.labels
            ):
                return (
                    f"{self.name}.py does not use {label.name}: add it to LABELS, or leave it out"
                )
        rule = getattr(_module(self.name, self._source), "impossible", None)
        try:
            reason = rule(**self._arguments(cell)) if rule else None
        except Exception as error:
            raise SimlibError(f"{self.name}.py: impossible raised {error!r}.") from None
        return str(reason) if reason else None

    def simulation(self, cell: Cell) -> Hashable:
        """One call gives all statistics."""
        return cell.items

    def _column(self, result: object, statistic: str) -> FloatArray:
        if not isinstance(result, Mapping) or statistic not in result:
            raise SimlibError(f'simulate did not return "{statistic}". Return a dict of arrays.')
        values = np.asarray(result[statistic])
        if values.shape != (self.block,) or values.dtype.kind not in "biuf":
            raise SimlibError(
                f'"{statistic}" has shape {values.shape} and type {values.dtype}. '
                "Return one real number for each of the `size` replications."
            )
        return values.astype(float)

    def simulate(self, cells: Sequence[Cell], seed: int, replications: range) -> list[FloatArray]:
        """Each block has a generator of its own, the same for all values of real labels."""
        arguments, function = self._arguments(cells[0]), _module(self.name, self._source).simulate
        fixed = {f"={n}": v for n, v in arguments.items() if self._declared[n].kind != "real"}
        key = stream_key(seed, self.name, **fixed) % 2**64
        blocks = []
        for number in range(replications.start // self.block, -(-replications.stop // self.block)):
            generator = np.random.Generator(np.random.Philox(key=key + (number << 64)))
            result = function(generator, self.block, **arguments)
            blocks.append([self._column(result, cell.statistic) for cell in cells])
        skipped = replications.start % self.block
        return list(np.concatenate(blocks, axis=1)[:, skipped : skipped + len(replications)])


def load_design(path: Path) -> Design:
    """The design in a file; its name is the file's."""
    if not _NAME.fullmatch(path.stem) or path.stem.lower() in design_names():
        raise SimlibError(
            f'a design cannot be called "{path.stem}". Rename the file: letters, digits, _ and -, '
            "and not as a design that ships."
        )
    return OwnDesign(path.stem, read_text(path))
