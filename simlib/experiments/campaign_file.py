"""Reading and checking campaign files."""

import os
import re
import shlex
import tomllib
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path
from typing import Annotated, Any, TypeAlias, TypeVar

from pydantic import BaseModel, BeforeValidator, ConfigDict, Field, ValidationError

from simlib.errors import SimlibError, unknown
from simlib.experiments.campaign import LARGEST_SEED, MOST_REPLICATIONS, Campaign, Experiment, Goal
from simlib.experiments.design import Design
from simlib.experiments.designs import design_names, find_design
from simlib.experiments.grid import MOST_CELLS, count_combinations, expand, too_many_cells
from simlib.experiments.labels import Value
from simlib.experiments.textfiles import read_text
from simlib.shipped import shipped_folder

CampaignSource: TypeAlias = str | os.PathLike[str] | Mapping[str, Any]
Model = TypeVar("Model", bound=BaseModel)


def _whole(value: object) -> object:
    """Let 1e6 stand for a million."""
    return int(value) if isinstance(value, float) and value.is_integer() else value


Count = Annotated[int, BeforeValidator(_whole), Field(ge=1, le=MOST_REPLICATIONS)]
Seed = Annotated[int, Field(ge=0, le=LARGEST_SEED)]


class _Overrides(BaseModel):
    model_config = ConfigDict(strict=True)
    seed: Seed | None
    replications: Count | None


class _ExperimentKeys(BaseModel):
    model_config = ConfigDict(strict=True, extra="allow")  # the other keys are labels
    design: str
    statistics: Any = None
    replications: Count | None = None


class _CampaignKeys(BaseModel):
    model_config = ConfigDict(strict=True, extra="forbid")
    seed: Seed = 0
    replications: Count = 100_000
    published: str | None = None
    experiment: list[dict[str, Any]] = Field(min_length=1)


@dataclass(frozen=True)
class Place:
    """A part of a campaign, for error messages: its lines, numbered from `first`."""

    name: str
    lines: tuple[str, ...] = ()
    first: int = 1

    def section(self, header: str, number: int = 0) -> "Place":
        """The lines from the table header `header`, counting repeats from 0."""
        pattern = re.compile(rf"\s*\[+\s*{header}\s*\]")
        starts = [i for i, line in enumerate(self.lines) if pattern.match(line)]
        if number >= len(starts):
            return self
        stop = starts[number + 1] if number + 1 < len(starts) else None
        return Place(self.name, self.lines[starts[number] : stop], self.first + starts[number])

    @contextmanager
    def blame(self, key: str = "") -> Iterator[None]:
        """Put the key's line, or else the part's first, in front of an error."""
        try:
            yield
        except SimlibError as error:
            if not self.lines:
                raise
            pattern = re.compile(rf"""[\s\[]*["']?{re.escape(key)}["']?\s*[=\].]""")
            line = next((i for i, text in enumerate(self.lines) if key and pattern.match(text)), 0)
            raise SimlibError(f"{self.name}, line {self.first + line}: {error}") from None

    def check(self, model: type[Model], table: Mapping[str, Any]) -> Model:
        """The table as a model, or an error about its first wrong key."""
        try:
            return model.model_validate(dict(table))
        except ValidationError as error:
            problem = min(error.errors(), key=lambda problem: problem["type"] == "missing")
        key = str(problem["loc"][0]) if problem["loc"] else ""
        with self.blame(key):
            if problem["type"] == "extra_forbidden":
                raise unknown("key", key, model.model_fields)
            if key == "experiment":
                raise SimlibError("there is no experiment. Begin each with [[experiment]].")
            if problem["type"] == "missing":
                raise SimlibError(f'the key "{key}" is missing. Add a line {key} = ...')
            reason = problem["msg"].replace("Input should", "It should")
            raise SimlibError(f"{key} = {problem['input']!r} is not possible. {reason}.")


def shipped_campaigns() -> dict[str, Path]:
    """The campaigns that ship, by name."""
    return {path.stem: path for path in sorted(shipped_folder("experiments").glob("*.toml"))}


def _locate(source: str | os.PathLike[str]) -> Path:
    path, shipped = Path(source), shipped_campaigns()
    for candidate in (path, Path(f"{path}.toml"), shipped.get(str(path).removesuffix(".toml"))):
        if candidate and os.path.exists(candidate) and not candidate.is_dir():
            return candidate
    if str(source) in design_names():
        raise SimlibError(f'"{source}" is a design. Give its labels too, such as: {source} p=2')
    if path.suffix or len(path.parts) > 1:
        raise SimlibError(f"there is no campaign file {path}. Check the path.")
    raise unknown("campaign", source, shipped)


def parse_toml(path: Path) -> tuple[dict[str, Any], Place]:
    """The tables of a TOML file, and its lines."""
    text = read_text(path)
    try:
        return tomllib.loads(text), Place(path.name, tuple(text.split("\n")))
    except (ValueError, RecursionError) as error:
        raise SimlibError(
            f"{path.name} is not valid TOML: {error}. "
            'Text and ranges go in straight quotes, as in p = "1..6", and lists in brackets.'
        ) from None


def _label_values(design: Design, keys: _ExperimentKeys, place: Place) -> dict[str, list[Value]]:
    given = dict(keys.model_extra or {})
    statistics = "statistics"
    if "statistic" in given and keys.statistics is None:  # as the commands spell it
        statistics, keys.statistics = "statistic", given.pop("statistic")
    with place.blame(statistics):
        chosen = design.default_statistics if keys.statistics is None else keys.statistics
        values = {"statistic": design.label("statistic").values(chosen)}
    names = [label.name for label in design.labels]
    for name, value in given.items():
        with place.blame(name):
            if name in _CampaignKeys.model_fields:
                raise SimlibError(f"{name} belongs to the campaign. Move it above the experiments.")
            if name not in names:
                raise unknown("key", name, [*names, *_ExperimentKeys.model_fields])
            values[name] = design.label(name).values(value)
    return values


def _experiment_keys(table: Mapping[str, Any], place: Place) -> _ExperimentKeys:
    if "design" not in table:
        for key in table:
            error = unknown("key", key, ["design"])
            if "Did you mean" in str(error):
                with place.blame(key):
                    raise error
    return place.check(_ExperimentKeys, table)


def load_campaign(
    source: CampaignSource, *, replications: int | None = None, seed: int | None = None
) -> Campaign:
    """Read a campaign: a path, the name of one that ships, or the contents as a mapping."""
    overrides = Place("").check(_Overrides, {"seed": seed, "replications": replications})
    if isinstance(source, Mapping):
        name, folder, tables, place = "campaign", Path(), source, Place("")
    else:
        path = _locate(source)
        name, folder, (tables, place) = path.stem, path.parent, parse_toml(path)
    settings = place.check(_CampaignKeys, tables)
    experiments, combinations, cells = [], 0, 0
    for number, table in enumerate(settings.experiment):
        section = place.section("experiment", number)
        keys = _experiment_keys(table, section)
        with section.blame("design"):
            design = find_design(keys.design)
        values = _label_values(design, keys, section)
        goal = Goal(overrides.replications or keys.replications or settings.replications)
        with section.blame():
            combinations = count_combinations(values, combinations)
            experiments.append(Experiment(design, expand(design, values), goal))
            cells += len(experiments[-1].grid.cells)
            if cells > MOST_CELLS:
                raise too_many_cells()
    published = folder / settings.published if settings.published else None
    with place.blame("published"):
        if published and not published.is_file():
            raise SimlibError(f"there is no file {published}. Give its path from the campaign.")
    chosen_seed = settings.seed if overrides.seed is None else overrides.seed
    named = "..." if isinstance(source, Mapping) else shlex.quote(str(source))
    return Campaign(name, named, chosen_seed, tuple(experiments), published)
