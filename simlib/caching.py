"""A cached property that threads can compute side by side."""

import functools
from typing import Any, TypeVar, overload

Value = TypeVar("Value")


class cached_property(functools.cached_property[Value]):
    """Under Python 3.11, the standard one has a single lock for all instances of a class.

    Workers that are threads would then simulate their batches one after another.
    """

    @overload
    def __get__(self, instance: None, owner: type | None = None) -> Any: ...

    @overload
    def __get__(self, instance: object, owner: type | None = None) -> Value: ...

    def __get__(self, instance: object, owner: type | None = None) -> Any:
        if instance is None:
            return self
        return vars(instance).setdefault(str(self.attrname), self.func(instance))
