"""commands.md: the commands with their arguments and options, from their help texts."""

import inspect
from collections.abc import Container, Iterable, Iterator
from typing import Any

import typer.main

from reference_pages.markdown import (
    code,
    codes,
    document,
    meanings,
    paragraph,
    plain,
    split_default,
    table,
)
from simlib.cli.choices import explained_values
from simlib.cli.main import EXIT_STATUSES, app
from simlib.cli.parsing import help_section
from simlib.grouping import grouped

_SHARED_FROM = 5  # an option of so many commands is explained once


def all_commands() -> dict[str, Any]:
    """Typer's object for each, by name."""
    group: Any = typer.main.get_command(app)
    return dict(group.commands)


def _is_argument(parameter: Any) -> bool:
    return bool(parameter.param_type_name == "argument")


def _spelling(parameter: Any) -> str:
    """As in a command line. An argument has brackets if it may be left out."""
    if not _is_argument(parameter):
        return f"{', '.join(parameter.opts)} {parameter.metavar or ''}".strip()
    name = parameter.metavar if parameter.required else f"[{parameter.metavar}]"
    return f"{name}{'...' * (parameter.nargs == -1)}"


def _row(parameter: Any) -> list[str]:
    meaning, default = split_default(parameter.help)
    if explained_values(parameter.metavar):
        meaning += f" [The values](#values-of-{parameter.opts[0]}) are listed below."
    if parameter.required:
        default = "" if _is_argument(parameter) else "required"
    elif parameter.default is not None and parameter.default is not False:
        default = code(parameter.default)
    name = parameter.metavar if _is_argument(parameter) else _spelling(parameter)
    return [code(name), meaning, default]


def _table(parameters: Iterable[Any]) -> str:
    first, *others = parameters
    kind = "argument" if _is_argument(first) else "option"
    return table([kind, "meaning", "default"], map(_row, [first, *others]))


def _command(name: str, command: Any, shared: Container[str]) -> Iterator[str]:
    yield f"## `simlib {name}`"
    required = (x for x in command.params if _is_argument(x) or x.required)
    words = map(_spelling, sorted(required, key=_is_argument, reverse=True))
    yield f"```\n{' '.join(['simlib', name, *words, '[OPTIONS]'])}\n```"
    yield paragraph(plain(inspect.cleandoc(command.help)))
    sections = grouped((x for x in command.params if x.help not in shared), help_section)
    yield from (_table(sections.pop(x)) for x in ("Arguments", "Options") if x in sections)
    if names := [x.opts[0] for x in command.params if x.help in shared]:
        link = f"[shared option{'s' * (len(names) > 1)}](#shared-options)"
        yield paragraph(f"The command takes the {link} {codes(names, 'and')}.")
    for heading, options in sections.items():
        yield f"### {heading}"
        yield _table(options)


def _blocks() -> Iterator[str]:
    commands = all_commands()
    options = [x for each in commands.values() for x in each.params if not _is_argument(x)]
    by_help = grouped(options, lambda option: str(option.help))
    shared = {text: same[0] for text, same in by_help.items() if len(same) >= _SHARED_FROM}
    yield paragraph(
        "It lists every command of `simlib`, with its arguments and options. "
        "`simlib COMMAND --help` prints the same texts, and `simlib --version` prints the version. "
        "The [glossary](glossary.md) explains terms such as cell, design and store."
    )
    rows = (
        [f"[`{name}`](#simlib-{name})", plain(each.help.partition("\n")[0])]
        for name, each in commands.items()
    )
    yield table(["command", "purpose"], rows)
    yield paragraph(
        "Where an option takes several values, separate them by commas or repeat the option. An "
        "option that takes one value refuses a second. Put double quotes around a value that has "
        "blanks, brackets, `*` or `;`. [Designs and labels](labels.md) says how to write "
        "`LABEL=VALUES`."
    )
    for name, command in commands.items():
        yield from _command(name, command, shared)
    yield "## Shared options"
    yield "Each command above says which of these options it takes."
    yield _table(shared.values())
    yield "## The values of some options"
    for option in {x.opts[0]: x for x in options if explained_values(x.metavar)}.values():
        yield f"### Values of `{option.opts[0]}`"
        yield meanings("value", explained_values(option.metavar))
    yield "## Exit statuses"
    yield table(["status", "meaning"], ([key, plain(x)] for key, x in EXIT_STATUSES.items()))


def page() -> str:
    """The text of the page."""
    return document("Commands", "the help texts of the commands", _blocks())
