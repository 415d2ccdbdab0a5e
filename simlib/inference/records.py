"""The base of the parts of a result."""

from dataclasses import dataclass, fields
from typing import Any

import numpy as np


@dataclass(frozen=True, eq=False)
class Record:
    """Frozen, its arrays included. The names of its fields are also its keys in JSON."""

    def __post_init__(self) -> None:
        for value in vars(self).values():
            if isinstance(value, np.ndarray):
                value.flags.writeable = False


def as_data(value: Any) -> Any:
    """Records as dictionaries, and complex numbers as pairs."""
    if isinstance(value, Record):
        names = (field.name for field in fields(value) if not field.name.startswith("_"))
        return {name: as_data(getattr(value, name)) for name in names}
    if isinstance(value, tuple):
        return [as_data(each) for each in value]
    if isinstance(value, np.ndarray) and np.iscomplexobj(value):
        return np.stack([value.real, value.imag], axis=-1)
    return value
