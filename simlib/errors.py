"""How simlib tells a user about a mistake, or about something worth knowing."""

import difflib
import importlib.util
import logging
import re
import sys
from collections.abc import Iterable, Mapping, Sequence

CAUTIONS = logging.getLogger("simlib.cautions")  # the notices that a report repeats
_MOST_OFFERED = 100
_NEGATION = re.compile(r"(?<![a-z])(?:un(?=rest|bound)|non?[-_ ]|no(?=const|trend|drift))")


class SimlibError(ValueError):
    """A mistake that you can correct, such as an unknown name or a store that does not exist.

    The message gives the cause and the cure. The class is a subclass of `ValueError`.

    Examples
    --------
    >>> import simlib
    >>> try:
    ...     simlib.quantiles("limit", case="constnt")
    ... except simlib.SimlibError as error:
    ...     print(error)
    unknown case "constnt". Did you mean "constant"?
    """


def notify(message: str) -> None:
    """Give a notice: on standard error, unless the `simlib` logger is set up otherwise."""
    logging.getLogger("simlib").warning(message)


def require(module: str, extra: str) -> None:
    """Refuse to go on without an optional package."""
    if importlib.util.find_spec(module) is None:
        python = f'"{sys.executable}"' if " " in sys.executable else sys.executable
        raise SimlibError(
            f'this needs {module}. Install it with: {python} -m pip install "coint-simlib[{extra}]"'
        )


def root_cause(error: BaseException) -> str:
    """The earliest exception of a chain that has a message, in one line."""
    while error.__cause__ and str(error.__cause__):
        error = error.__cause__
    return " ".join(f"{type(error).__name__}: {error}".split()).removesuffix(":")


def _opposite(first: str, second: str) -> bool:
    """Whether one name has a negation that the other lacks, however alike they look."""
    return len(_NEGATION.findall(first)) != len(_NEGATION.findall(second))


def _nearest(typed: str, known: Sequence[str]) -> list[str]:
    lowered = {name.lower(): name for name in known}
    if same := [name for name in known if name.lower() == typed.replace("_", "-")]:
        return same
    if begun := [name for name in known if len(typed) > 2 and name.lower().startswith(typed)]:
        return begun
    scores = {name: difflib.SequenceMatcher(None, typed, name).ratio() for name in lowered}
    best = max(scores.values(), default=0)
    near = [name for name, score in scores.items() if score >= max(best - 0.05, 0.6)]
    return [lowered[name] for name in near if not _opposite(typed, name)]


def unknown(
    kind: str, name: object, known: Iterable[str], other_names: Mapping[str, str] | None = None
) -> SimlibError:
    """The error for a name that is not among `known`, with all the nearest ones that are.

    `other_names` says what is meant by names that other programs use.
    """
    known, typed = list(known), str(name).lower()
    meant = (other_names or {}).get(typed, "")
    near = [meant] if meant in known else _nearest(typed, known)
    more = f" and {len(known) - _MOST_OFFERED:,} more" * (len(known) > _MOST_OFFERED)
    cure = f"Choose from: {', '.join(known[:_MOST_OFFERED])}{more}."
    if 0 < len(near) <= 3:
        cure = 'Did you mean "{}"?'.format('" or "'.join(near))
    return SimlibError(f'unknown {kind} "{name}". {cure}')
