"""A design in one Python file of a user's, which travels to the workers as its source.

The file has LABELS, STATISTICS and simulate(rng, size, **labels). It may have NULL, the labels of
the null hypothesis, TAILS, the tail of each statistic, BLOCK, the replications of one call, and
impossible(**labels), which says why a combination cannot exist.
"""

import functools
import hashlib
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from functools import partial
from pathlib import Path
from typing import Any

from simlib.econometrics.arrays import FloatArray
from simlib.errors import SimlibError, notify, unknown
from simlib.experiments.cells import Cell, ChiSquared, LimitCell, Streams
from simlib.experiments.declaring import declaration_of
from simlib.experiments.design import Design, DesignCell
from simlib.experiments.designs.neighbours import Importer, Neighbour, find_neighbours
from simlib.experiments.designs.presets import design_names, find_design
from simlib.experiments.functions.adapters import one_each
from simlib.experiments.functions.loading import run_source
from simlib.experiments.functions.packing import explain
from simlib.experiments.labels import PLAIN_LABELS, Label, Labels, Value
from simlib.experiments.own_labels import NAME, own_label
from simlib.experiments.ratios import RATIOS
from simlib.experiments.source import Batches, Source, block_generator
from simlib.experiments.statistic import Limit, Statistic
from simlib.experiments.tails import TAILS, read_tail
from simlib.text.decoding import read_text


@dataclass(frozen=True)
class Declaration:
    """What one revision of a file declares: its labels, and its statistics' tails."""

    labels: Sequence[str] = ()
    tails: Mapping[str, str] = field(default_factory=dict)


@dataclass(frozen=True)
class _Code:
    """A file's text, where it was read, and the modules beside it that it imports."""

    file: str = ""
    text: str = ""
    neighbours: tuple[Neighbour, ...] = ()


@functools.lru_cache(maxsize=32)
def _loaded(code: _Code) -> tuple[dict[str, Any], Importer]:
    importer = Importer(code.neighbours)
    with importer.active():
        return vars(run_source(code.text, code.file)), importer


@dataclass(eq=False)
class _FileSource(Source):
    """A batch is what one call of `simulate` returns. A store knows none of this code."""

    name: str
    code: _Code = _Code()
    declared: Mapping[str, Label] = field(default_factory=dict)
    size: int = 1000

    kind = "file"

    def _call(self, function: str, cell: Cell, *given: Any) -> Any:
        names, importer = _loaded(self.code)
        try:
            with importer.active():
                return names[function](*given, **{x: cell[x] for x in self.declared})
        except (Exception, SystemExit) as error:
            sources = {**importer.sources, self.code.file: self.code.text.split("\n")}
            raise SimlibError(explain(error, sources)) from error

    def why_invalid(self, cell: Cell) -> str | None:
        """A label that the file does not declare stays at its default."""
        for label in (x for x in PLAIN_LABELS if self.code.text and x.name not in self.declared):
            if cell[label.name] != label.default_among(cell.labels):
                return (
                    f"{self.name}.py does not use {label.name}: add it to LABELS, or leave it out"
                )
        reason = _loaded(self.code)[0].get("impossible") and self._call("impossible", cell)
        return str(reason) if reason else None

    def block(self, cell: Cell, in_numpy: bool) -> int:
        return self.size

    def batches(self, cells: Sequence[Cell], streams: Streams) -> Batches:
        """Each block has a generator of its own, the same for all values of real labels."""
        key = streams.key(
            **{f"={n}": cells[0][n] for n, x in self.declared.items() if x.kind != "real"}
        )

        def batch(numbers: range) -> tuple[object, int]:
            generator = block_generator(key, numbers.start // self.size)
            return self._call("simulate", cells[0], generator, self.size), self.size

        return self.size, batch


def _column(cell: Cell, batch: tuple[object, int]) -> FloatArray:
    result, size = batch
    if not isinstance(result, Mapping) or cell.statistic not in result:
        raise SimlibError(f'simulate did not return "{cell.statistic}". Return a dict of arrays.')
    return one_each(cell.statistic, result[cell.statistic], size)


def _limit(cell: Cell, source: Source) -> Limit:
    """A statistic that is called like one that ships has its limit."""
    return LimitCell(cell.statistic) if cell.statistic in RATIOS else None


class FileDesign(Design):
    """As a store knows it, it has the labels and statistics of all its revisions, and no code."""

    shipped = False

    def __init__(
        self,
        name: str,
        labels: Iterable[Label],
        statistics: Iterable[str],
        null: Labels,
        declarations: Mapping[str, Declaration],
        source: _FileSource | None = None,
    ) -> None:
        names, labels = tuple(dict.fromkeys(statistics)), tuple(labels)
        column = partial(
            Statistic, summary="", draw=_column, why_invalid=lambda *_: None, limit=_limit
        )
        registry = {(each, "file"): column(each, kind="file") for each in names}
        self._source, self.null, self.declarations = source or _FileSource(name), null, declarations
        has_code = bool(self._source.code.text)
        shown, revision = tuple(x.name for x in labels), [*declarations][-1] if has_code else ""
        super().__init__(
            name,
            labels,
            {"": self._source},
            registry,
            names,
            shown=shown,
            find=find_design,
            revision=revision,
        )

    def __reduce__(self) -> tuple[Any, ...]:
        return FileDesign, (
            self.name,
            self.labels,
            self.statistics,
            self.null,
            self.declarations,
            self._source,
        )

    def at(self, revision: str) -> "FileDesign":
        """The design as it declared itself at a revision."""
        found = FileDesign(*self.__reduce__()[1])
        found.revision = revision
        return found

    @property
    def declaration(self) -> Declaration:
        """That of this revision; older stores have none."""
        return self.declarations.get(self.revision, Declaration())

    def identity(self, cell: Cell) -> dict[str, Value]:
        """A user may change a default, so all labels count."""
        return dict(cell.labels)

    def unused_labels(self, cells: Iterable[Cell]) -> set[str]:
        """The standard labels that the file does not declare, and that no cell has changed."""
        unused = [x for x in PLAIN_LABELS if x.name not in self.declaration.labels]
        for whole in ({"r": 0, **cell.labels} for cell in cells):
            unused = [x for x in unused if whole.get(x.name) in (None, x.default_among(whole))]
        return {label.name for label in unused}

    def tail(self, cell: Cell, chosen: str | None = None) -> str:
        """That chosen, that in TAILS, or the upper."""
        return chosen or self.declaration.tails.get(cell.statistic, "upper")

    def null_cell(self, cell: Cell) -> Cell:
        """NULL always applies."""
        return cell.but(**{**self._source.null_labels(cell), **self.null})

    def null_holds(self, cell: Cell) -> bool:
        """Only in the null cell."""
        return self.null_cell(cell) == cell

    def usual_limit(self, cell: Cell) -> DesignCell | ChiSquared | None:
        """The file's further labels mean nothing to the limit."""
        return super().usual_limit(Cell(cell.statistic, {x: cell[x] for x in ("p", "r", "case")}))


def _tails(name: str, given: object, statistics: Sequence[str]) -> dict[str, str]:
    """A file from before tails could be declared may use the name for something else."""
    if not isinstance(given, dict) or not all(isinstance(v, str) for v in given.values()):
        notify(f'{name}.py: TAILS declares no tails. For that, write {{"t": "lower"}}.')
        return {}
    for statistic, tail in given.items():
        if statistic in statistics:
            read_tail(tail)
        elif tail in TAILS:
            raise unknown("statistic in TAILS", statistic, statistics)
    return {statistic: tail for statistic, tail in given.items() if statistic in statistics}


def _declared(name: str, code: _Code, given: Mapping[str, Any]) -> FileDesign:
    defaults, names = given.get("LABELS", {}), given.get("STATISTICS")
    null, block = given.get("NULL", {}), given.get("BLOCK", 1000)
    if not callable(given.get("simulate")):
        for key in (key for key, value in given.items() if declaration_of(value)):
            raise SimlibError(
                f"this file has functions, and is no design. Name one as {name}.py:{key} in "
                "statistics or process, and choose a design such as finite, vecm or limit."
            )
        raise SimlibError("simulate is missing. Add: def simulate(rng, size, **labels)")
    if not isinstance(defaults, dict) or not isinstance(null, dict):
        raise SimlibError('LABELS and NULL map labels to values. Write LABELS = {"T": 100}.')
    if not (
        isinstance(names, list | tuple)
        and names
        and all(isinstance(n, str) and NAME.fullmatch(n) for n in names)
    ):
        raise SimlibError('STATISTICS lists names of letters, digits, _ and -, as ["t-ratio"].')
    if not isinstance(block, int) or not 1 <= block <= 100_000:
        raise SimlibError(f"BLOCK = {block!r} is impossible. Choose 1 to 100,000.")
    own = {label: own_label(label, default) for label, default in defaults.items()}
    labels = {label.name: label for label in PLAIN_LABELS} | own
    if len({label.lower() for label in labels}) < len(labels):
        raise SimlibError("two labels differ in letter case alone. Rename one.")
    for label in set(null) - set(own):
        raise unknown("label in NULL", label, own)
    null = {label: own[label].values(value)[0] for label, value in null.items()}
    declaration = Declaration(list(own), _tails(name, given.get("TAILS", {}), names))
    revision, source = (
        hashlib.sha256(code.text.encode()).hexdigest()[:12],
        _FileSource(name, code, own, block),
    )
    return FileDesign(name, labels.values(), names, null, {revision: declaration}, source)


def load_design(path: Path) -> Design:
    """The design in a file; its name is the file's, and its revision the hash of its text."""
    name = path.stem
    if not NAME.fullmatch(name) or name.lower() in design_names():
        raise SimlibError(
            f'a design cannot be called "{name}". Rename the file: letters, digits, _ and -, '
            "and not as a design that ships."
        )
    text, path = read_text(path), path.absolute()
    code = _Code(str(path), text, find_neighbours(text, path.parent))
    given, _ = _loaded(code)
    try:
        return _declared(name, code, given)
    except SimlibError as error:
        raise SimlibError(f"{name}.py: {error}") from None
