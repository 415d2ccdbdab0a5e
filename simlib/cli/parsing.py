"""What Typer would misread in silence: an option that is given twice, and 1.000 for a thousand."""

import os
from typing import Any, get_type_hints

from typer.core import TyperCommand

from simlib.errors import SimlibError
from simlib.text.written_numbers import refuse_thousands

NO_VALUE = "\0"  # stands for the value of an option that was given without one


def _is_value(word: str) -> bool:
    """Whether the word after an option whose value may be left out is that value."""
    return not (word.startswith("-") or word == "denmark" or os.path.isfile(word))


class Command(TyperCommand):
    """Refuses two values of an option that takes one, and a separator in a whole number.

    An option whose metavar is in square brackets may also stand without a value.
    """

    def parse_args(self, ctx: Any, args: list[str]) -> list[str]:
        """Look at the options' values, and then parse as usual."""
        valued: dict[str, Any] = {
            name: option
            for option in self.params
            for name in option.opts
            if name.startswith("-") and not getattr(option, "is_flag", False)
        }
        optional = {name for name, each in valued.items() if (each.metavar or "").startswith("[")}
        args = [
            f"{word}={NO_VALUE}" if word in optional and not _is_value(after) else word
            for word, after in zip(args, [*args[1:], "-"], strict=False)
        ]
        kinds = get_type_hints(self.callback)
        seen: dict[str, str] = {}
        words = iter(args)
        for word in iter(lambda: next(words, "--"), "--"):
            name, equals, value = word.partition("=")
            if not word.startswith("--"):  # a short option may touch its value
                name, equals, value = word[:2], word[2:], word[2:]
            if option := valued.get(name):
                value = value if equals else next(words, "")
                if kinds[option.name] in (int, int | None):
                    refuse_thousands(name, value)
                if seen.setdefault(option.name, value) != value and not option.multiple:
                    raise SimlibError(
                        f'{option.opts[0]} takes one value, and has "{seen[option.name]}" and '
                        f'"{value}". Keep one.'
                    )
        return super().parse_args(ctx, args)
