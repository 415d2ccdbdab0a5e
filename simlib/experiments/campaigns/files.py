"""Reading and checking campaign files."""

import os
import re
from collections.abc import Collection, Iterable, Mapping, Sequence
from pathlib import Path
from typing import Any, TypeAlias

from simlib.errors import SimlibError, notify, unknown
from simlib.experiments.bootstrap.labels import BOOTSTRAP, OPTIONS, names_bootstrap
from simlib.experiments.campaigns.campaign import (
    Campaign,
    Experiment,
)
from simlib.experiments.campaigns.grid import MOST_CELLS, count_combinations, expand, too_many_cells
from simlib.experiments.campaigns.keys import (
    CampaignKeys,
    ExperimentKeys,
    Overrides,
    experiment_keys,
    read_criteria,
    read_goal,
)
from simlib.experiments.campaigns.shares import read_share
from simlib.experiments.cells import Cell
from simlib.experiments.declaring import Declared
from simlib.experiments.design import FUNCTION, Design
from simlib.experiments.designs import design_names, find_design
from simlib.experiments.designs.own_file import load_design
from simlib.experiments.designs.presets import shipped_processes
from simlib.experiments.functions.loading import FunctionLoader, locate
from simlib.experiments.labels import Value, spell
from simlib.experiments.processes.parameters import named_tables, read_process
from simlib.experiments.statistics.registry import refuse_shipped_names
from simlib.experiments.tails import read_tail
from simlib.shipped import shipped_folder
from simlib.text.command_lines import command_line
from simlib.text.python_text import as_typed
from simlib.text.toml_locations import Place, parse_toml

CampaignSource: TypeAlias = str | os.PathLike[str] | Mapping[str, Any]

_FUNCTION_KINDS = {
    **dict.fromkeys(("statistics", "statistic"), ("statistic", "functional")),
    "process": ("process",),
}


def shipped_campaigns() -> dict[str, Path]:
    """The campaigns that ship, by name."""
    return {path.stem: path for path in sorted(shipped_folder("experiments").glob("*.toml"))}


def _campaign_path(source: str | os.PathLike[str]) -> Path:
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


def design_campaign(source: CampaignSource, labels: Mapping[str, Any]) -> CampaignSource:
    """A campaign as it is named, or that of one experiment if a design is.

    The label `process` may be a table like those of a campaign file, or map names to such tables.
    """
    name = os.fspath(source) if isinstance(source, str | os.PathLike) else ""
    if not labels and (not names_design(name) or Path(f"{name}.toml").exists()):
        return source
    if not name or name.lower().endswith(".toml") or name in shipped_campaigns():
        where = f"Put them into {name or 'its experiments'}"
        raise SimlibError(
            f"labels such as {next(iter(labels))} go with a design, not with a campaign. {where}."
        )
    tables = labels.get("process")
    if isinstance(tables, Mapping):
        tables = named_tables(tables)
        return {
            "process": tables,
            "experiment": [{**labels, "process": [*tables], "design": name}],
        }
    return {"experiment": [{**labels, "design": name}]}


def names_design(name: str) -> bool:
    """Whether this is a design that ships, or the file of one's own."""
    return name.lower().endswith(".py") or name in design_names()


def _given_labels(keys: ExperimentKeys, loader: FunctionLoader, place: Place) -> dict[str, Any]:
    """The labels of an experiment, with its functions loaded and replaced by their names."""
    given = dict(keys.model_extra or {})
    if keys.statistics is not None:
        given["statistics"] = keys.statistics
    for name in () if keys.design.lower().endswith(".py") else set(given) & set(_FUNCTION_KINDS):
        with place.blame(name):
            given[name] = loader.names(given[name], *_FUNCTION_KINDS[name])
    return given


def _label_values(
    design: Design, keys: ExperimentKeys, given: dict[str, Any], place: Place
) -> dict[str, list[Value]]:
    statistics = "statistics" if "statistics" in given else "statistic"  # as commands spell it
    names = [label.name for label in design.labels]
    if "tail" in names and keys.tail is not None:  # a design's own label wins
        given["tail"], keys.tail = keys.tail, None
    with place.blame("tail"):
        read_tail(keys.tail)
    with place.blame(statistics):
        chosen = given.pop(statistics, design.default_statistics)
        values = {"statistic": design.label("statistic").values(chosen)}
    for name, value in given.items():
        with place.blame(name):
            if name in CampaignKeys.model_fields and name not in names:
                if name == "process":
                    raise SimlibError(
                        f"{design.name} has its own process. For another, choose the design vecm."
                    )
                raise SimlibError(f"{name} belongs to the campaign. Move it above the experiments.")
            if name not in names:
                raise unknown("key", name, [*names, *ExperimentKeys.model_fields])
            values[name] = design.label(name).values(value)
            for process in values[name] if name == "process" and design.shipped else ():
                if process not in design.sources:
                    raise unknown("process", process, design.sources)
    return values


def _check_use(design: Design, cells: Sequence[Cell], given: Collection[str], place: Place) -> None:
    """Refuse an option that no cell uses, and say where a label overrides a function's default."""
    examples = {id(design.pairing(cell)): cell for cell in cells}.values()
    # A loop over the schemes may keep the options of a bootstrap when it comes to "none".
    plain = BOOTSTRAP.name in given and any(not names_bootstrap(x.labels) for x in examples)
    for name in (name for name in given if name in design.later_defaults):
        idle = all(name in design.pairing(cell).ignored for cell in examples)
        if idle and not (name in (BOOTSTRAP.name, *OPTIONS) and plain):
            users = [x.name for x in design.parts if any(label.name == name for label in x.labels)]
            users += ["the p-value of a bootstrap"] * (name in (BOOTSTRAP.name, *OPTIONS))
            with place.blame(name):
                raise SimlibError(
                    f"{name} has no effect here: it belongs to {', '.join(dict.fromkeys(users))}. "
                    "Leave it out."
                )
    for function, cell in {
        f.name: (f, c) for c in examples for f in design.own_functions(c)
    }.values():
        for name, value in function.arguments(cell).items():
            if name not in given and value != function.defaults.get(name, value):
                notify(
                    f"{function.name} gets the cell's {name}={spell(value)}, and not its own "
                    f"default. Give {name} as a label, or rename that keyword."
                )


def _processes(settings: CampaignKeys, place: Place) -> dict[str, Any]:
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


def _definitions(
    tables: Mapping[str, Any], functions: Mapping[str, Declared], given: Iterable[Mapping[str, Any]]
) -> dict[str, Any]:
    """What each process is, so that a store never mixes two of one name."""
    refuse_shipped_names(functions)
    own = {name: FUNCTION for name, each in functions.items() if each.kind == "process"}
    for name in own.keys() & tables.keys():
        raise SimlibError(f"a function and a table are both called {name}. Rename one.")
    named = {word for labels in given for word in re.findall(r"[\w-]+", str(labels.get("process")))}
    return dict.fromkeys(named & set(shipped_processes())) | dict(tables) | own


def load_campaign(
    source: CampaignSource,
    *,
    replications: int | None = None,
    seed: int | None = None,
    part: str | None = None,
) -> Campaign:
    """Read a campaign: a path, the name of one that ships, or the contents as a mapping."""
    overrides = Place("").check(Overrides, {"seed": seed, "replications": replications})
    if isinstance(source, Mapping):
        name, folder, tables, place = "campaign", Path(), source, Place("")
    elif not isinstance(source, str | os.PathLike):
        raise SimlibError(
            f"a {type(source).__name__} is no campaign. Give a path, a name or a dict of its keys."
        )
    else:
        path = _campaign_path(source)
        name, folder, (tables, place) = path.stem, path.parent, parse_toml(path)
    settings = place.check(CampaignKeys, tables)
    processes, loader, entries = _processes(settings, place), FunctionLoader(folder), []
    for number, table in enumerate(settings.experiment):
        section = place.section("experiment", number)
        keys = experiment_keys(table, section)
        entries.append((section, keys, _given_labels(keys, loader, section)))
    definitions = _definitions(processes, loader.functions, (given for *_, given in entries))
    designs: dict[str, Design] = {}
    experiments, combinations, cells = [], 0, 0
    for section, keys, given in entries:
        with section.blame("design"):
            if keys.design.lower().endswith(".py"):
                design = load_design(locate(keys.design, folder))
            else:
                design = find_design(keys.design)
                design = designs.get(design.name) or design.define(definitions, loader.functions)
            if designs.setdefault(design.name, design).revision != design.revision:
                raise SimlibError(f"two designs are called {design.name}. Rename one file.")
        values = _label_values(design, keys, given, section)
        goal = read_goal(keys, settings, overrides.replications, section)
        test = read_criteria(design, keys, goal, section)
        hints = {
            (name, value): hint
            for name in values
            if (hint := design.label(name).comma_hint(given.get(name)))
            for value in values[name]
        }
        with section.blame():
            combinations = count_combinations(values, combinations)
            experiment = Experiment(design, expand(design, values), goal, test, hints=hints)
            cells += len(experiment.grid.cells)
            if cells > MOST_CELLS:
                raise too_many_cells()
        _check_use(design, experiment.grid.cells, values, section)
        with section.blame("critical"):
            experiments += [experiment, *experiment.auxiliaries()]
    published = folder / settings.published if settings.published else None
    with place.blame("published"):
        if published and not published.is_file():
            raise SimlibError(f"there is no file {published}. Give its path from the campaign.")
    chosen_seed = settings.seed if overrides.seed is None else overrides.seed
    named = "..." if isinstance(source, Mapping) else command_line(source)
    text = as_typed(source) if isinstance(source, Mapping) else "\n".join(place.lines)
    whole = Campaign(name, named, chosen_seed, tuple(experiments), published, text=text)
    return whole if part is None else whole.cut(read_share(part, chosen_seed))
