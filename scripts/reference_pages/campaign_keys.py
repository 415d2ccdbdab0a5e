"""campaign-keys.md: the keys of campaigns and profiles, from the text beside each in the code."""

import ast
import inspect
import itertools
import json
from collections.abc import Iterator, Mapping

from pydantic import BaseModel
from pydantic.fields import FieldInfo

from reference_pages.labels import allowed_values
from reference_pages.markdown import (
    code,
    codes,
    document,
    number,
    paragraph,
    plain,
    sentence,
    split_default,
    table,
)
from simlib.cluster.backends.base import Backend
from simlib.cluster.backends.dialects import DIALECTS
from simlib.cluster.backends.local import Local
from simlib.cluster.backends.queues import JobQueue
from simlib.cluster.backends.remote import Remote
from simlib.cluster.backends.running import RunningScheduler
from simlib.cluster.backends.ssh import Ssh
from simlib.experiments.campaigns import published
from simlib.experiments.campaigns.keys import CampaignKeys, ExperimentKeys, PrecisionKeys
from simlib.experiments.processes.events import EVENT_KEY_MEANINGS, EVENTS, event_keys
from simlib.experiments.processes.table_keys import DISTRIBUTIONS, KEY_MEANINGS

PROFILES: dict[str, type[BaseModel]] = {
    "Every profile": Backend,
    "Job queues and SSH": Remote,
    'Job queues: `"slurm"`, `"pbs"`, `"sge"` and `"lsf"`': JobQueue,
    'SSH hosts: `"ssh"`': Ssh,
    'A running scheduler: `"scheduler"`': RunningScheduler,
    'This machine: `"local"`': Local,
}
_TIME_UNITS = {"D": "days", "H": "hours", "M": "minutes", "S": "seconds"}


def key_texts(model: type[BaseModel]) -> dict[str, str]:
    """The text below each field that the class itself declares."""
    (definition,) = ast.parse(inspect.getsource(model)).body
    assert isinstance(definition, ast.ClassDef)
    return {
        ast.unparse(field.target): ast.literal_eval(text.value)
        for field, text in itertools.pairwise(definition.body)
        if isinstance(field, ast.AnnAssign) and isinstance(text, ast.Expr)
    }


def _default(field: FieldInfo) -> str:
    if field.is_required():
        return "required"
    if field.default is None or field.default_factory:
        return ""
    return code(f"{field.default:_}" if type(field.default) is int else json.dumps(field.default))


def _model_table(model: type[BaseModel], *, with_limits: bool = False) -> str:
    rows = []
    for key, text in key_texts(model).items():
        field, (meaning, default) = model.model_fields[key], split_default(text)
        for bound in (x.le for x in field.metadata if with_limits and hasattr(x, "le")):
            meaning += f" The limit is {number(bound)}."
        rows.append([code(key), meaning, default or _default(field)])
    return table(["key", "meaning", "default"], rows)


def _rows(texts: Mapping[str, str]) -> list[list[str]]:
    return [[code(key), *split_default(text)] for key, text in texts.items()]


def _campaign() -> Iterator[str]:
    yield "## A campaign"
    yield paragraph(
        "A [campaign](../how-to/campaigns.md) is a TOML file that says what to simulate. These "
        "keys stand at the top of the file, above its first table."
    )
    yield _model_table(CampaignKeys)
    yield "## An experiment"
    yield paragraph(
        "These keys stand below `[[experiment]]`. Every other key there is a [label](labels.md) of "
        "the design, with a value, a list or a range."
    )
    yield _model_table(ExperimentKeys)
    yield "## A precision"
    yield "These keys stand inside `precision = { ... }`, in a campaign or in an experiment."
    yield _model_table(PrecisionKeys)


def _process() -> Iterator[str]:
    yield "## A process table"
    yield paragraph(
        "These keys stand below `[process.NAME]`, and describe a linear process of `p` series. "
        "[The guide to process tables](../how-to/processes.md) has its equation. A matrix is a "
        "list of its rows, such as `[[1, 0.5], [0.5, 1]]`."
    )
    yield table(["key", "meaning", "default"], _rows(KEY_MEANINGS))
    yield "### Innovations"
    yield paragraph(
        "The innovations have mean 0 and variance 1, and are independent across the series. A "
        "distribution's further key stands in the process table too, and is required."
    )
    distributions = []
    for name, errors in DISTRIBUTIONS.items():
        keys = (
            f"{code(x.name)} gives {plain(x.summary)}. {x.details or f'It is {allowed_values(x)}.'}"
            for x in errors.parameters
        )
        distributions.append([code(f'"{name}"'), plain(sentence(errors.summary)), " ".join(keys)])
    yield table(["`innovations`", "distribution", "further key"], distributions)
    yield "### Volatility, shifts and outliers"
    yield paragraph(
        f"Each of the keys {codes(EVENTS, 'and')} takes one small table, or a list of them for "
        f"several events. A {codes(itertools.chain(*EVENTS.values()), 'or')} is one number for all "
        "series, or a list with a number for each."
    )
    rows = (
        [code(key), codes(x for x in EVENTS if key in event_keys(x)), *split_default(text)]
        for key, text in EVENT_KEY_MEANINGS.items()
    )
    yield table(["key", "in", "meaning", "default"], rows)


def _profile() -> Iterator[str]:
    yield "## A cluster profile"
    yield paragraph(
        "A [profile](../how-to/clusters.md) is a TOML file that says how a run gets its workers. "
        "Its `kind` decides which of the further keys it may have."
    )
    for heading, model in PROFILES.items():
        yield f"### {heading}"
        yield _model_table(model, with_limits=True)
        if model is JobQueue:
            yield "Each queue also takes its own spellings of `walltime`:"
            rows = (
                [name.upper(), codes(x.translate(str.maketrans(_TIME_UNITS)) for x in queue.times)]
                for name, queue in DIALECTS.items()
            )
            yield table(["queue", "spellings"], rows)


def _published() -> Iterator[str]:
    yield "## A file of published values"
    yield paragraph(
        "The key `published` of a campaign names a CSV file with one published value a line. The "
        "file has the columns below, and a column for each label that names the value's cell. An "
        "empty field takes the default. Lines that begin with `#`, and a column `notes`, are "
        "ignored."
    )
    required = {key: f"{text} Default: required." for key, text in published.REQUIRED.items()}
    columns = required | published.OPTIONAL | published.OBTAINED
    yield table(["column", "meaning", "default"], _rows(columns))


def page() -> str:
    """The text of the page."""
    opening = paragraph(
        "It lists the keys of campaign files and cluster profiles, and the columns of a file of "
        "published values. A key with no default may be left out, unless it is marked as required."
    )
    return document(
        "Keys of campaigns and profiles",
        "the descriptions of the keys in the code",
        [opening, *_campaign(), *_process(), *_profile(), *_published()],
    )
