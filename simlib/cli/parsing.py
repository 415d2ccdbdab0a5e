"""What Typer would misread in silence, and how `--help` is laid out.

Typer would accept an option that is given twice, and read 1.000 as one.
"""

import os
import re
from typing import Any, get_type_hints

from typer.core import TyperCommand

from simlib.cli.choices import explained_values
from simlib.errors import SimlibError
from simlib.grouping import grouped
from simlib.text.written_numbers import refuse_thousands

NO_VALUE = "\0"  # stands for the value of an option that was given without one


def _is_value(word: str) -> bool:
    """Whether the word after an option whose value may be left out is that value."""
    return not (word.startswith("-") or word == "denmark" or os.path.isfile(word))


def help_section(parameter: Any) -> str:
    """The heading under which an argument or an option is explained."""
    if parameter.param_type_name == "argument":
        return "Arguments"
    panel = getattr(parameter, "rich_help_panel", None)
    return panel if isinstance(panel, str) else "Options"


class Command(TyperCommand):
    """Refuses two values of an option that takes one, and a separator in a whole number.

    An option whose metavar is in square brackets may also stand without a value.
    """

    def format_options(self, ctx: Any, formatter: Any) -> None:
        """Write the options in their sections, and then the values that some of them take."""
        for heading, members in grouped(self.get_params(ctx), help_section).items():
            records: list[Any] = [each.get_help_record(ctx) for each in members]
            if heading == "Arguments":  # Typer would add their Python types
                records = [(x.metavar, text) for x, (_, text) in zip(members, records, strict=True)]
            with formatter.section(heading):
                formatter.write_dl(records, col_max=24)
        for option in self.params:
            if values := explained_values(option.metavar):
                with formatter.section(f"Values of {option.opts[0]}"):
                    formatter.write_dl(list(values.items()))

    def parse_args(self, ctx: Any, args: list[str]) -> list[str]:
        """Look at the options' values, and then parse as usual."""
        valued: dict[str, Any] = {
            name: option
            for option in self.params
            for name in option.opts
            if name.startswith("-") and not getattr(option, "is_flag", False)
        }
        optional = {name for name, x in valued.items() if re.fullmatch(r"\[.*\]", x.metavar or "")}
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
