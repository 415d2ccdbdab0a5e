"""Reading and checking campaign files."""

import os
import re
import shlex
from collections.abc import Mapping
from pathlib import Path
from typing import Annotated, Any, TypeAlias

from pydantic import BaseModel, BeforeValidator, ConfigDict, Field, ValidationInfo

from simlib.errors import SimlibError, unknown
from simlib.experiments.campaigns.campaign import (
    FEWEST_FOR_PRECISION,
    LARGEST_SEED,
    MOST_KEPT,
    MOST_REPLICATIONS,
    Campaign,
    Experiment,
    Goal,
    Precision,
)
from simlib.experiments.campaigns.grid import MOST_CELLS, count_combinations, expand, too_many_cells
from simlib.experiments.critical.rules import Criteria, read_null, read_rules
from simlib.experiments.design import Design
from simlib.experiments.designs import design_names, find_design
from simlib.experiments.labels import Value
from simlib.experiments.own_design import load_design
from simlib.experiments.process_table import read_process
from simlib.experiments.quantities import check_quantity, read_levels
from simlib.experiments.tails import read_tail
from simlib.shipped import shipped_folder
from simlib.text.toml_locations import Place, parse_toml
from simlib.text.written_numbers import refuse_thousands

CampaignSource: TypeAlias = str | os.PathLike[str] | Mapping[str, Any]


def _whole(value: object, info: ValidationInfo) -> object:
    """Let 1e6 stand for a million."""
    refuse_thousands(str(info.field_name), value)
    return int(value) if isinstance(value, float) and value.is_integer() else value


Count = Annotated[int, BeforeValidator(_whole), Field(ge=1, le=MOST_REPLICATIONS)]
Kept = Annotated[int, BeforeValidator(_whole), Field(ge=0, le=MOST_KEPT)]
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
    keep_draws: Kept | None = None
    precision: dict[str, Any] | None = None
    critical: Any = None
    level: Any = 0.05
    null: Any = Field(default_factory=dict)
    tail: Any = None


class _PrecisionKeys(BaseModel):
    model_config = ConfigDict(strict=True, extra="forbid")
    quantity: str
    se: float = Field(gt=0, allow_inf_nan=False)
    critical: str | float = "asymptotic"
    level: float = Field(0.05, gt=0, lt=1)
    tail: str | None = None


class _CampaignKeys(BaseModel):
    model_config = ConfigDict(strict=True, extra="forbid")
    seed: Seed = 0
    replications: Count = 100_000
    keep_draws: Kept = 0
    precision: dict[str, Any] | None = None
    published: str | None = None
    process: dict[str, dict[str, Any]] = Field(default_factory=dict)
    experiment: list[dict[str, Any]] = Field(min_length=1)


def shipped_campaigns() -> dict[str, Path]:
    """The campaigns that ship, by name."""
    return {path.stem: path for path in sorted(shipped_folder("experiments").glob("*.toml"))}


def _locate(source: str | os.PathLike[str]) -> Path:
    path, shipped = Path(source), shipped_campaigns()
    if path.suffix == ".py":
        raise SimlibError(
            f"{path} is a design, and not a campaign. Name it in a campaign file, or in Python as "
            f'{{"experiment": [{{"design": "{path}"}}]}}.'
        )
    for candidate in (path, Path(f"{path}.toml"), shipped.get(str(path).removesuffix(".toml"))):
        if candidate and os.path.exists(candidate) and not candidate.is_dir():
            return candidate
    if str(source) in design_names():
        raise SimlibError(f'"{source}" is a design. Give its labels too, such as: {source} p=2')
    if path.suffix or len(path.parts) > 1:
        raise SimlibError(f"there is no campaign file {path}. Check the path.")
    raise unknown("campaign", source, shipped)


def _label_values(design: Design, keys: _ExperimentKeys, place: Place) -> dict[str, list[Value]]:
    given = dict(keys.model_extra or {})
    statistics = "statistics"
    if "statistic" in given and keys.statistics is None:  # as the commands spell it
        statistics, keys.statistics = "statistic", given.pop("statistic")
    names = [label.name for label in design.labels]
    if "tail" in names and keys.tail is not None:  # a design's own label wins
        given["tail"], keys.tail = keys.tail, None
    with place.blame("tail"):
        read_tail(keys.tail)
    with place.blame(statistics):
        chosen = design.default_statistics if keys.statistics is None else keys.statistics
        values = {"statistic": design.label("statistic").values(chosen)}
    for name, value in given.items():
        with place.blame(name):
            if name in _CampaignKeys.model_fields and name not in names:
                raise SimlibError(f"{name} belongs to the campaign. Move it above the experiments.")
            if name not in names:
                raise unknown("key", name, [*names, *_ExperimentKeys.model_fields])
            values[name] = design.label(name).values(value)
            for process in values[name] if name == "process" and design.definitions else ():
                if process not in design.definitions:
                    raise unknown("process", process, design.definitions)
    return values


def _experiment_keys(table: Mapping[str, Any], place: Place) -> _ExperimentKeys:
    if "design" not in table:
        for key in table:
            error = unknown("key", key, ["design"])
            if "Did you mean" in str(error):
                with place.blame(key):
                    raise error
    return place.check(_ExperimentKeys, table)


def _processes(settings: _CampaignKeys, place: Place) -> dict[str, Any]:
    processes = {}
    for name, table in settings.process.items():
        section = place.section(rf"""process\s*\.\s*["']?{re.escape(name)}["']?""")
        with section.blame():
            if "," in name or name != name.strip() or not name.isprintable() or not name:
                raise SimlibError(
                    f"a process cannot be called {name!r}. Avoid commas and outer blanks."
                )
        processes[name] = read_process(table, section.blame)
    return processes


def _design(name: str, folder: Path, processes: Mapping[str, Any]) -> Design:
    if not name.lower().endswith(".py"):
        return find_design(name).define(processes)
    shipped = shipped_folder("experiments") / Path(name).name
    here = folder / Path(name).expanduser()
    return load_design(
        shipped if not here.exists() and shipped.is_file() and name == shipped.name else here
    )


def _goal(keys: _ExperimentKeys, settings: _CampaignKeys, count: int | None, place: Place) -> Goal:
    count = count or keys.replications or settings.replications
    keep = settings.keep_draws if keys.keep_draws is None else keys.keep_draws
    given = settings.precision if keys.precision is None else keys.precision
    if given is None:
        return Goal(count, keep)
    with place.blame("precision"):
        wanted = Place("").check(_PrecisionKeys, given)
        rules, tail = read_rules(wanted.critical), read_tail(wanted.tail) or keys.tail
        if wanted.quantity != "rejection":
            check_quantity(wanted.quantity)
        if len(rules) > 1 or (isinstance(rules[0], str) and rules[0] != "asymptotic"):
            raise SimlibError(
                'a precision needs a fixed critical value. Give a number or "asymptotic".'
            )
    precision = Precision(wanted.quantity, wanted.se, count, rules[0], wanted.level, tail)
    return Goal(min(count, FEWEST_FOR_PRECISION), keep, frozenset([precision]))


def _test(design: Design, keys: _ExperimentKeys, goal: Goal, place: Place) -> Criteria | None:
    if keys.critical is None:
        idle = {"level", "null", *(["tail"] if keys.tail and not goal.precisions else [])}
        for key in idle & keys.model_fields_set:
            with place.blame(key):
                raise SimlibError(
                    f'{key} has no effect. Add critical = "size-adjusted" or another.'
                )
        return None
    with place.blame("critical"):
        rules = read_rules(keys.critical)
    with place.blame("null"):
        null = read_null(design, keys.null)
    with place.blame("level"):
        return Criteria(rules, read_levels(keys.level), null, keys.tail)


def load_campaign(
    source: CampaignSource, *, replications: int | None = None, seed: int | None = None
) -> Campaign:
    """Read a campaign: a path, the name of one that ships, or the contents as a mapping."""
    overrides = Place("").check(_Overrides, {"seed": seed, "replications": replications})
    if isinstance(source, Mapping):
        name, folder, tables, place = "campaign", Path(), source, Place("")
    elif not isinstance(source, str | os.PathLike):
        raise SimlibError(
            f"a {type(source).__name__} is no campaign. Give a path, a name or a dict of its keys."
        )
    else:
        path = _locate(source)
        name, folder, (tables, place) = path.stem, path.parent, parse_toml(path)
    settings = place.check(_CampaignKeys, tables)
    processes = _processes(settings, place)
    designs: dict[str, Design] = {}
    experiments, combinations, cells = [], 0, 0
    for number, table in enumerate(settings.experiment):
        section = place.section("experiment", number)
        keys = _experiment_keys(table, section)
        with section.blame("design"):
            design = _design(keys.design, folder, processes)
            if designs.setdefault(design.name, design).revision != design.revision:
                raise SimlibError(f"two designs are called {design.name}. Rename one file.")
        values = _label_values(design, keys, section)
        goal = _goal(keys, settings, overrides.replications, section)
        test = _test(design, keys, goal, section)
        hints = {
            (name, value): hint
            for name in values
            if (hint := design.label(name).comma_hint(table.get(name)))
            for value in values[name]
        }
        with section.blame():
            combinations = count_combinations(values, combinations)
            experiment = Experiment(design, expand(design, values), goal, test, hints=hints)
            cells += len(experiment.grid.cells)
            if cells > MOST_CELLS:
                raise too_many_cells()
        with section.blame("critical"):
            experiments += [experiment, *experiment.auxiliaries()]
    published = folder / settings.published if settings.published else None
    with place.blame("published"):
        if published and not published.is_file():
            raise SimlibError(f"there is no file {published}. Give its path from the campaign.")
    chosen_seed = settings.seed if overrides.seed is None else overrides.seed
    named = "..." if isinstance(source, Mapping) else shlex.quote(str(source))
    return Campaign(name, named, chosen_seed, tuple(experiments), published)
