"""The keys of a campaign file, other than labels. The manual quotes the text below each key."""

from collections.abc import Mapping
from typing import Annotated, Any

from pydantic import BaseModel, BeforeValidator, ConfigDict, Field, ValidationInfo

from simlib.errors import SimlibError, unknown
from simlib.experiments.campaigns.campaign import (
    FEWEST_FOR_PRECISION,
    LARGEST_SEED,
    MOST_KEPT,
    MOST_REPLICATIONS,
    USUAL_REPLICATIONS,
    Goal,
    Precision,
)
from simlib.experiments.critical.rules import Criteria, read_null, read_rules
from simlib.experiments.design import Design
from simlib.experiments.quantities import check_quantity, read_levels
from simlib.experiments.tails import read_tail
from simlib.text.toml_locations import Place
from simlib.text.written_numbers import refuse_thousands


def _whole(value: object, info: ValidationInfo) -> object:
    """Let 1e6 stand for a million."""
    refuse_thousands(str(info.field_name), value)
    return int(value) if isinstance(value, float) and value.is_integer() else value


Count = Annotated[int, BeforeValidator(_whole), Field(ge=1, le=MOST_REPLICATIONS)]
Kept = Annotated[int, BeforeValidator(_whole), Field(ge=0, le=MOST_KEPT)]
Seed = Annotated[int, Field(ge=0, le=LARGEST_SEED)]


class Overrides(BaseModel):
    """What a command may set in place of the file."""

    model_config = ConfigDict(strict=True)
    seed: Seed | None
    replications: Count | None


class ExperimentKeys(BaseModel):
    """The keys of an [[experiment]]."""

    model_config = ConfigDict(strict=True, extra="allow")  # the other keys are labels
    design: str
    """The name of a design that ships, or the path of a design file that ends in `.py`."""
    statistics: Any = None
    """A statistic, or a list of them. Name a function of your own as `"mine.py:tau"`. The key may
    also be spelt `statistic`. Default: the usual statistics of the design.
    """
    replications: Count | None = None
    """The number of replications of each cell of this experiment. Default: that of the campaign."""
    keep_draws: Kept | None = None
    """How many replications of each cell are kept as raw values. Default: that of the campaign."""
    precision: dict[str, Any] | None = None
    """The precision at which the cells of this experiment stop. Default: that of the campaign."""
    critical: Any = None
    """A rule for critical values, such as `"size-adjusted"`, or a number, or a list of them. The
    rules are those of `simlib power --critical`. The run then adds the cells that the rules need,
    and prints rejection rates.
    """
    level: Any = 0.05
    """The nominal level of the tests, or a list of levels. It needs `critical`."""
    null: Any = Field(default_factory=dict)
    """The labels in which the null cell differs, as in `{ c = 0 }`. It needs `critical`. Default:
    the null cell that the design or the process names.
    """
    tail: Any = None
    """Which values reject: `"upper"`, `"lower"`, `"both"` or `"pvalue"`. It needs `critical` or a
    `precision`. Default: the tail that the statistic declares.
    """


class PrecisionKeys(BaseModel):
    """The keys of a `precision`."""

    model_config = ConfigDict(strict=True, extra="forbid")
    quantity: str
    """The figure whose standard error counts: `"mean"`, `"var"`, a quantile such as `"q95"`, or
    `"rejection"` for a rejection rate.
    """
    se: float = Field(gt=0, allow_inf_nan=False)
    """The standard error at which a cell stops."""
    critical: str | float = "asymptotic"
    """The critical value of a rejection rate: a number, or `"asymptotic"` for the value in the
    reference store.
    """
    level: float = Field(0.05, gt=0, lt=1)
    """The nominal level of a rejection rate."""
    tail: str | None = None
    """The tail of a rejection rate. Default: that of the experiment."""


class CampaignKeys(BaseModel):
    """The keys above the experiments."""

    model_config = ConfigDict(strict=True, extra="forbid")
    seed: Seed = 0
    """The seed of the random numbers, a whole number from 0. Replications under different seeds are
    independent, and queries pool them.
    """
    replications: Count = USUAL_REPLICATIONS
    """The number of replications of each cell. With a `precision`, it is the most that a cell gets.
    """
    keep_draws: Kept = 0
    """How many replications of each cell are kept as raw values, for `simlib.draws`."""
    precision: dict[str, Any] | None = None
    """Simulate each cell only until a standard error is small enough, as in `{ quantity = "q95", se
    = 0.01 }`.
    """
    published: str | None = None
    """A CSV file of published values, for `simlib compare`. Its path starts from the folder of the
    campaign file.
    """
    process: dict[str, dict[str, Any]] = Field(default_factory=dict)
    """The linear processes of the campaign. Each is a table that begins with `[process.NAME]`."""
    experiment: list[dict[str, Any]] = Field(min_length=1)
    """The experiments. Each is a table that begins with `[[experiment]]`."""


def experiment_keys(table: Mapping[str, Any], place: Place) -> ExperimentKeys:
    """Those of a table, checked."""
    if "design" not in table:
        for key in table:
            error = unknown("key", key, ["design"])
            if "Did you mean" in str(error):
                with place.blame(key):
                    raise error
    return place.check(ExperimentKeys, table)


def read_goal(
    keys: ExperimentKeys, settings: CampaignKeys, count: int | None, place: Place
) -> Goal:
    """How far an experiment is to be simulated; `count` overrides its replications."""
    count = count or keys.replications or settings.replications
    keep = settings.keep_draws if keys.keep_draws is None else keys.keep_draws
    given = settings.precision if keys.precision is None else keys.precision
    if given is None:
        return Goal(count, keep)
    with place.blame("precision"):
        wanted = Place("").check(PrecisionKeys, given)
        rules, tail = read_rules(wanted.critical), read_tail(wanted.tail) or keys.tail
        if wanted.quantity != "rejection":
            check_quantity(wanted.quantity)
        if len(rules) > 1 or (isinstance(rules[0], str) and rules[0] != "asymptotic"):
            raise SimlibError(
                'a precision needs a fixed critical value. Give a number or "asymptotic".'
            )
    precision = Precision(wanted.quantity, wanted.se, count, rules[0], wanted.level, tail)
    return Goal(min(count, FEWEST_FOR_PRECISION), keep, frozenset([precision]))


def read_criteria(
    design: Design, keys: ExperimentKeys, goal: Goal, place: Place
) -> Criteria | None:
    """The critical values that an experiment names, if any."""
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
