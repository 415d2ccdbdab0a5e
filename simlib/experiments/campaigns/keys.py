"""The keys of a campaign file, other than labels."""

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


class CampaignKeys(BaseModel):
    """The keys above the experiments."""

    model_config = ConfigDict(strict=True, extra="forbid")
    seed: Seed = 0
    replications: Count = USUAL_REPLICATIONS
    keep_draws: Kept = 0
    precision: dict[str, Any] | None = None
    published: str | None = None
    process: dict[str, dict[str, Any]] = Field(default_factory=dict)
    experiment: list[dict[str, Any]] = Field(min_length=1)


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
