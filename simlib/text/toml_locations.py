"""Reading TOML files so that an error can name its line."""

import re
import tomllib
import unicodedata
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path
from typing import Any, TypeVar

import numpy as np
from pydantic import BaseModel, ValidationError

from simlib.errors import SimlibError, unknown
from simlib.text.decoding import read_text
from simlib.text.written_numbers import WrittenFloat

Model = TypeVar("Model", bound=BaseModel)


@dataclass(frozen=True)
class Place:
    """A part of a campaign, for error messages: its lines, numbered from `first`."""

    name: str
    lines: tuple[str, ...] = ()
    first: int = 1

    def section(self, header: str, number: int = 0) -> "Place":
        """The lines from the table header `header`, counting repeats from 0."""
        pattern = re.compile(rf"\s*\[+\s*{header}\s*\]")
        starts = [i for i, line in enumerate(self.lines) if pattern.match(line)]
        if number >= len(starts):
            return self
        stop = starts[number + 1] if number + 1 < len(starts) else None
        return Place(self.name, self.lines[starts[number] : stop], self.first + starts[number])

    @contextmanager
    def blame(self, key: str = "") -> Iterator[None]:
        """Put the key's line, or else the part's first, in front of an error."""
        try:
            yield
        except SimlibError as error:
            if not self.lines:
                raise
            pattern = re.compile(rf"""[\s\[]*["']?{re.escape(key)}["']?\s*[=\].]""")
            line = next((i for i, text in enumerate(self.lines) if key and pattern.match(text)), 0)
            raise SimlibError(f"{self.name}, line {self.first + line}: {error}") from None

    def check(self, model: type[Model], table: Mapping[str, Any]) -> Model:
        """The table as a model, or an error about its first wrong key."""
        plain = {k: v.item() if isinstance(v, np.generic) else v for k, v in table.items()}
        try:
            return model.model_validate(plain)
        except ValidationError as error:
            problem = min(error.errors(), key=lambda problem: problem["type"] == "missing")
        key = str(problem["loc"][0]) if problem["loc"] else ""
        with self.blame(key):
            if problem["type"] == "extra_forbidden":
                raise unknown("key", key, model.model_fields)
            if key == "experiment":
                raise SimlibError("there is no experiment. Begin each with [[experiment]].")
            if problem["type"] == "missing":
                raise SimlibError(f'the key "{key}" is missing. Add a line {key} = ...')
            if isinstance(cause := problem.get("ctx", {}).get("error"), SimlibError):
                raise cause
            reason = problem["msg"].replace("Input should", "It should")
            raise SimlibError(f"{key} = {problem['input']!r} is not possible. {reason}.")


def _cure(line: str) -> str:
    """What most likely makes a line invalid."""
    if "\\" in line:
        return "Write a path with / in place of \\."
    if odd := re.search(r"[^ -~\t]", re.sub(r'"[^"]*"|#.*', "", line)):
        name = unicodedata.name(odd[0], "control character").lower()
        return f"Replace the {name} (U+{ord(odd[0]):04X}) by its plain form."
    if re.search(r"=\s*-?\d+,\d", line):
        return "Write numbers as 0.5 and 10_000, and lists in brackets."
    return 'Text and ranges go in straight quotes, as in p = "1..6", and lists in brackets.'


def parse_toml(path: Path) -> tuple[dict[str, Any], Place]:
    """The tables of a TOML file, and its lines."""
    text = read_text(path)
    lines = tuple(text.split("\n"))
    try:
        try:
            tables = tomllib.loads(text, parse_float=WrittenFloat)
        except ValueError:  # text copied from a web page has no-break spaces
            tables = tomllib.loads(text.replace("\u00a0", " "), parse_float=WrittenFloat)
    except (ValueError, RecursionError) as error:
        at = re.search(r"at line (\d+)", str(error))
        line = lines[int(at[1]) - 1].replace("\u00a0", " ").strip() if at else ""
        shown = f" The line is: {line[:80]}\n" if line and line.isprintable() else " "
        raise SimlibError(f"{path.name} is not valid TOML: {error}.{shown}{_cure(line)}") from None
    return tables, Place(path.name, lines)
