"""Values as a user would type them in Python."""

import math
import os
from collections.abc import Mapping
from typing import Any


def as_typed(value: Any) -> str:
    """Like `repr`, but whole for an array, and with a function or another object by its name."""
    if isinstance(value, Mapping):
        return f"{{{', '.join(f'{as_typed(k)}: {as_typed(v)}' for k, v in value.items())}}}"
    if isinstance(value, os.PathLike):
        value = os.fspath(value)
    if hasattr(value, "tolist"):
        value = value.tolist()
    if isinstance(value, list | tuple | set | frozenset):
        return f"[{', '.join(map(as_typed, value))}]"
    if isinstance(value, float):
        return repr(float(value)) if math.isfinite(value) else f'float("{value}")'
    if isinstance(value, str | int | range | None):
        return repr(value)
    return str(getattr(value, "__name__", type(value).__name__.lower()))
