"""The names that a user may give, and the labels that follow from defaults."""

import numbers
import re
from dataclasses import replace
from typing import Any

from simlib.errors import SimlibError
from simlib.experiments.labels import FITTED, Label, standard_labels
from simlib.text.arithmetic import FUNCTIONS

NAME = re.compile(r"[A-Za-z][A-Za-z0-9_-]{0,63}")
# The keys of a campaign, the arguments of a query, and the columns and arrays of a result.
_RESERVED = """allowed bound cell columns critical critical_value data design draw draws experiment
failed failed_numbers field format gamma keep_draws kept key kind least_favourable level null number
observed output precision probs published quantity replication replications revision rng rows se
seed self simulate size state statistic statistics store summary table target value verdict
versions x"""
# The further keywords of `simlib.run` and of the queries, which a label could not be told from.
KEYWORDS = (
    *("campaign", "client", "cluster", "dry_run", "max_time", "part", "process", "progress"),
    *("scheduler", "tail", "timeout", "workers"),
)
_TAKEN = ("p", "r", "s", "case", "T", "degree", "exponent", "sizes", "t_ratio", "true")


def own_label(name: str, default: object) -> Label:
    """A standard label with the user's default, or a new one of its default's kind."""
    if not isinstance(name, str) or not NAME.fullmatch(name) or name.lower() in _RESERVED.split():
        raise SimlibError(f'a label cannot be called "{name}". Choose another name.')
    if not isinstance(default, int | float | str) or isinstance(default, bool):
        raise SimlibError(f"the default of {name} is {default!r}. Give one number or text.")
    kind: Any = (
        "text" if isinstance(default, str) else "integer" if isinstance(default, int) else "real"
    )
    label = next((each for each in standard_labels() if each.name == name), Label(name, kind))
    return replace(label, default=label.values(default)[0], follows=None)


def parameter_label(name: str, default: object) -> Label:
    """The label of a parameter in the table of a process. It may also be called rho or c."""
    if not isinstance(name, str) or not NAME.fullmatch(name) or "-" in name:
        raise SimlibError(
            f'a parameter cannot be called "{name}". Begin with a letter from a to z, and go on '
            "with those, digits and _."
        )
    if name in (*KEYWORDS, *FITTED, *FUNCTIONS, *_TAKEN) or name.lower() in _RESERVED.split():
        raise SimlibError(
            f'a parameter cannot be called "{name}", which is a label or an option of simlib\'s '
            f'own. Choose another name, such as "{name}1".'
        )
    if not isinstance(default, numbers.Real) or isinstance(default, bool):
        raise SimlibError(
            f"the parameter {name} is {default!r}. Give one number here, and list its values in an "
            "experiment."
        )
    label = own_label(name, 0.0)
    return replace(label, default=label.values(default)[0])
