"""What other programs and papers call the deterministic cases."""

import difflib
import re

from simlib.econometrics.cases import CASES
from simlib.errors import SimlibError

CASE_MEANINGS = {
    "none": "The model has no constant and no trend.",
    "restricted-constant": "A constant enters the cointegrating relations only.",
    "constant": "The constant is free, and the data drift.",
    "constant-no-drift": (
        "The constant is free, but the data do not drift. The statistics are those of `constant`, "
        "with other limits."
    ),
    "restricted-trend": (
        "The constant is free, and a trend enters the cointegrating relations only."
    ),
    "trend": "The constant and the trend are free, and the data have a quadratic drift.",
    "trend-no-drift": (
        "The constant and the trend are free, but the data have no quadratic drift. The statistics "
        "are those of `trend`, with other limits."
    ),
}
_FIVE = ("none", "restricted-constant", "constant", "restricted-trend", "trend")
_NO_DRIFT = (
    "none",
    "restricted-constant",
    "constant-no-drift",
    "restricted-trend",
    "trend-no-drift",
)
# Each program's names, in lower case, for the cases in turn; "" where it has none.
_PROGRAMS = {
    "urca's ecdet": (_NO_DRIFT, ("", "const", "none", "trend", "")),
    "Stata's trend()": (_FIVE, ("none", "rconstant", "constant", "rtrend", "trend")),
    "gretl": (_FIVE, ("nc", "rc", "uc", "crt", "ct")),
    "statsmodels' deterministic": (_FIVE, ("n", "ci", "co", "coli", "colo")),
    "statsmodels' det_order": (_FIVE, ("-1", "", "0", "", "1")),
    "EViews and gretl's numbering": (_FIVE, ("1", "2", "3", "4", "5")),
    "MATLAB": (_FIVE, ("h2", "h1*", "h1", "h*", "h")),
    "Pesaran, Shin and Smith (2000)": (_NO_DRIFT, ("i", "ii", "iii", "iv", "v")),
}
_PLAIN_WORDS = {
    "unrestricted-constant": "constant",
    "unrestricted-trend": "trend",
    "no-constant": "none",
    "noconstant": "none",
}


def unknown_case(given: object) -> SimlibError:
    """The error for a name that is no case. A name that merely looks alike is another model."""
    typed = re.sub(r"[_ ]", "-", str(given).strip().lower()).removeprefix("--")
    meanings = [
        f'In {program} that is the case "{cases[names.index(typed)]}".'
        for program, (cases, names) in _PROGRAMS.items()
        if typed and typed in names and typed not in CASES
    ]
    slips = difflib.get_close_matches(_PLAIN_WORDS.get(typed, typed), CASES, 1, cutoff=0.85)
    if not meanings and slips and (typed in _PLAIN_WORDS or not typed.startswith("un")):
        meanings = [f'Did you mean "{slips[0]}"?']
    cure = " ".join(meanings) or f"Choose from: {', '.join(CASES)}."
    return SimlibError(f'unknown case "{given}". {cure}')
