"""How simlib tells a user about a mistake, or about something worth knowing."""

import difflib
import logging
from collections.abc import Iterable


class SimlibError(ValueError):
    """A mistake that the user can correct; the message gives the cause and the cure."""


def notify(message: str) -> None:
    """Give a notice: on standard error, unless the `simlib` logger is set up otherwise."""
    logging.getLogger("simlib").warning(message)


def unknown(kind: str, name: object, known: Iterable[str]) -> SimlibError:
    """The error for a name that is not among `known`, with the nearest one that is."""
    known = list(known)
    typed = str(name).lower()
    near = [k for k in known if k.lower() == typed] or [
        k for k in known if len(typed) > 2 and k.lower().startswith(typed)
    ]
    lowered = {k.lower(): k for k in known}
    near = near or [lowered[k] for k in difflib.get_close_matches(typed, lowered, n=1)]
    cure = f'Did you mean "{near[0]}"?' if near else f"Choose from: {', '.join(known)}."
    return SimlibError(f'unknown {kind} "{name}". {cure}')
