"""Commands that a message offers, quoted for the shell in which the user will type them."""

import re
import shlex
import sys


def _for_windows(word: str) -> str:
    """The Command Prompt knows only double quotes, and a path's backslashes need none."""
    if re.fullmatch(r"[\w+=:,./\\~-]+", word):
        return word
    return '"{}"'.format(re.sub(r'(\\*)("|$)', lambda x: 2 * x[1] + 2 * x[2], word))


def command_line(*words: object) -> str:
    """The words, of which each reaches the program as it is."""
    return " ".join(map(_for_windows if sys.platform == "win32" else shlex.quote, map(str, words)))
