"""The README's commands, for the scripts that try them."""

import re
import shlex

from environment import ROOT


def readme_commands() -> list[list[str]]:
    """The arguments of each line `scripts/simlib ...`."""
    lines = re.findall(r"^scripts/simlib (.*)", (ROOT / "README.md").read_text("utf-8"), re.M)
    return [shlex.split(line, comments=True) for line in lines]
