"""functions.md: the public names of simlib, from their docstrings."""

import inspect
import json
import re
from collections.abc import Iterator, Sequence
from typing import Any

from numpydoc.docscrape import NumpyDocString  # type: ignore[import-untyped]

import simlib
from reference_pages.markdown import bullets, code, document, paragraph, plain, table
from simlib.experiments.processes.johansen import JohansenFit

TASKS = {
    "Testing your data": ["test"],
    "Simulating": ["run", "status", "sample", "replay"],
    "Querying": ["quantiles", "pvalue", "power", "surface", "accuracy", "draws", "compare"],
    "Tables and plots": ["table", "plot"],
    "Managing stores": ["cells", "runs", "merge", "verify", "export"],
    "Writing your own functions": ["statistic", "functional", "process", "integral", "johansen"],
    "Errors and the version": ["SimlibError", "__version__"],
}
_VERSION = "The version of simlib, as text."


def _anchor(name: str) -> str:
    return f"[`{name}`](#simlib{name.lower()})"


def _signature(name: str, function: Any) -> str:
    """Without annotations, whose spelling differs between versions of Python."""
    parameters = inspect.signature(function).parameters.values()
    bare = [x.replace(annotation=x.empty) for x in parameters if x.name != "self"]
    call = re.sub(r"'([^']*)'", lambda text: json.dumps(text[1]), str(inspect.Signature(bare)))
    return f"```\n{paragraph(name + call, indent='    ')}\n```"


def _prose(lines: Sequence[str]) -> str:
    """Paragraphs, of which those that begin with >>> are examples."""
    blocks = []
    for text in filter(None, re.split(r"\n\s*\n", "\n".join(lines).strip("\n"))):
        if text.startswith(">>>"):
            blocks.append(f"```pycon\n{text}\n```")
        else:
            blocks.append(paragraph(plain(text)))
    return "\n\n".join(blocks).replace("```\n\n```pycon\n", "\n")


def _entry(name: str, kind: str, lines: Sequence[str]) -> str:
    """One parameter, attribute, result or exception, as an item of a list."""
    names = ", ".join(map(code, name.split(", ")))
    head = f"{names} ({plain(kind)})" if name and kind else names if name else code(kind)
    first, *others = re.split(r"\n\s*\n", "\n".join(lines).strip())
    more = (paragraph(plain(text), "  ", "  ") for text in others)
    return "\n\n".join([bullets([f"{head}: {plain(first)}"]), *more])


def _docstring(documented: object, *, summary: bool = True) -> Iterator[str]:
    parsed = NumpyDocString(inspect.getdoc(documented) or "")
    yield _prose([*parsed["Summary"] * summary, "", *parsed["Extended Summary"]])
    for section in ("Parameters", "Attributes", "Returns", "Raises"):
        if parsed[section]:
            yield f"**{section}**"
            yield "\n".join(_entry(*entry) for entry in parsed[section])
    for section in ("Notes", "Examples"):
        if parsed[section]:
            yield f"**{section}**"
            yield _prose(parsed[section])
    if parsed["See Also"]:
        yield "**See also**"
        yield bullets(
            ", ".join(_anchor(name) for name, _ in names) + f": {plain(' '.join(lines))}"
            for names, lines in parsed["See Also"]
        )


def _summary(name: str) -> str:
    if name == "__version__":
        return _VERSION
    return plain((inspect.getdoc(getattr(simlib, name)) or "").partition("\n\n")[0])


def _section(name: str) -> Iterator[str]:
    member = getattr(simlib, name)
    yield f"### `simlib.{name}`"
    if inspect.isfunction(member):
        yield _signature(f"simlib.{name}", member)
    yield from [_VERSION] if name == "__version__" else _docstring(member)
    if name == "johansen":
        yield "### `JohansenFit`"
        yield from _docstring(JohansenFit)
        yield "### `JohansenFit.estimates`"
        yield _signature("fit.estimates", JohansenFit.estimates)
        yield from _docstring(JohansenFit.estimates)


def _blocks() -> Iterator[str]:
    yield paragraph(
        "It describes everything that `import simlib` offers. In Python, `help(simlib.run)` shows "
        "the same text for one function."
    )
    yield from _docstring(simlib, summary=False)
    yield "## Overview"
    rows = (
        [task * (name == names[0]), _anchor(name), _summary(name)]
        for task, names in TASKS.items()
        for name in names
    )
    yield table(["task", "name", "purpose"], rows)
    for task, names in TASKS.items():
        yield f"## {task}"
        for name in names:
            yield from _section(name)


def page() -> str:
    """The text of the page."""
    return document("Python functions", "the docstrings", _blocks())
