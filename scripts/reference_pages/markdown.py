"""Markdown that GitHub and Sphinx show alike, from the plain texts in the code."""

import re
import textwrap
from collections.abc import Iterable, Mapping, Sequence

from simlib.experiments.labels import spell

COMMAND = "python scripts/reference_pages"
_CODE = re.compile(r"(`[^`]+`)")


def document(title: str, source: str, blocks: Iterable[str]) -> str:
    """A whole page. `source` says what in the code it is generated from."""
    origin = paragraph(f"This page is generated from {source} by `{COMMAND}`.")
    return "\n\n".join([f"# {title}", origin, *filter(None, blocks)]) + "\n"


def plain(text: str) -> str:
    """A text of the code in one line. Only its backticks are markup, and an --option is code."""
    parts = _CODE.split(" ".join(text.split()))
    for i in range(0, len(parts), 2):
        escaped = re.sub(r"[\\*$]|<(?=[A-Za-z/])|(?<!\w)_", r"\\\g<0>", parts[i])
        parts[i] = re.sub(r"(?<![\w-])--[a-z][a-z0-9-]*", r"`\g<0>`", escaped)
    return "".join(parts)


def paragraph(markdown: str, first: str = "", indent: str = "") -> str:
    """Lines of up to 100 characters. No break falls within code, or before a sign of a list."""
    text = _CODE.sub(lambda code: code[0].replace(" ", "\0"), " ".join(markdown.split()))
    lines = textwrap.wrap(
        re.sub(r" (?=[-+>#=]|\d+[.)](?: |$))", "\0", text),
        100,
        initial_indent=first,
        subsequent_indent=indent,
        break_long_words=False,
        break_on_hyphens=False,
    )
    return "\n".join(lines).replace("\0", " ")


def bullets(items: Iterable[str]) -> str:
    """A list."""
    return "\n".join(paragraph(item, "- ", "  ") for item in items)


def table(header: Sequence[str], rows: Iterable[Sequence[str]], *, keep_empty: bool = False) -> str:
    """A pipe table. By default it leaves out a column that is empty in every row."""
    body = [[cell.replace("|", r"\|") for cell in row] for row in rows]
    used = [i for i in range(len(header)) if keep_empty or any(row[i] for row in body)]
    lines = [header, ["---"] * len(header), *body]
    return "\n".join(f"| {' | '.join(line[i] for i in used)} |" for line in lines)


def meanings(heading: str, texts: Mapping[str, str]) -> str:
    """A table of names and what they mean."""
    return table([heading, "meaning"], ([code(name), plain(text)] for name, text in texts.items()))


def code(value: object) -> str:
    """A name or a value, as a user would type it."""
    return f"`{spell(value)}`"


def codes(values: Iterable[object], last: str = "") -> str:
    """Such as "`a`, `b` and `c`", where `last` is "and"."""
    *others, final = [*map(code, values)] or [""]
    joint = f" {last} " if last else ", "
    return joint.join(filter(None, [", ".join(others), final]))


def number(value: float) -> str:
    """With separators, or as a power of ten if it is a large one."""
    digits = spell(value)
    return f"$10^{{{len(digits) - 1}}}$" if re.fullmatch("10{7,}", digits) else f"{value:,}"


def sentence(phrase: str) -> str:
    """A phrase with a capital and a full stop."""
    return phrase[:1].upper() + phrase[1:] + "." * (not phrase.endswith("."))


def split_default(text: str) -> tuple[str, str]:
    """The meaning and the default in a text that may end with "Default: ...", as Markdown."""
    meaning, _, default = plain(text).partition(" Default: ")
    return meaning, default.removesuffix(".")
