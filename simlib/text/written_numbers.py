"""Numbers that may not be what their writer meant: separators, and floating-point noise."""

import functools
import math
import re

from simlib.errors import SimlibError

_THOUSANDS = r"[-+]?[1-9]\d{0,2}(?:MARK\d{3})+"
_SURE_DIGITS = 12  # a longer number has come out of a computation
_NOISE = 1e-10


class WrittenFloat(float):
    """A number from a file, which remembers how it was written."""

    text: str

    def __new__(cls, text: str) -> "WrittenFloat":
        """Read the text."""
        number = super().__new__(cls, text)
        number.text = text
        return number


def refuse_thousands(name: str, given: object, most: float | None = None) -> None:
    """A whole number such as 100.000 is 100 to Python, and 100000 in much of Europe."""
    text = str(getattr(given, "text", given if isinstance(given, str) else "")).strip()
    if re.fullmatch(_THOUSANDS.replace("MARK", "[.,' ]"), text):
        digits = re.sub("[.,' ]", "", text)
        if most is None or int(digits) <= most:
            raise SimlibError(
                f"{name}={text} has a separator that can be read in two ways. Write a whole "
                f"number without one, as {digits}."
            )


def comma_hint(name: str, given: object, *, whole: bool = False) -> str:
    """What to say if a list of values could have been meant as one number; else nothing."""
    if not isinstance(given, str):
        return ""
    if whole and re.fullmatch(_THOUSANDS.replace("MARK", ","), given):
        meant = given.replace(",", "")
    elif not whole and re.fullmatch(r"[-+]?\d+,\d+", given):
        meant = given.replace(",", ".")
    else:
        return ""
    return (
        f"Commas separate values, so {name}={given} is a list. For one number, write "
        f"{name}={meant}."
    )


def looks_split(given: object) -> bool:
    """Whether no one would write this list: it has an entry such as 05, or begins with -0."""
    return isinstance(given, str) and bool(re.search(r",0\d|^-0,", given))


@functools.lru_cache(maxsize=1 << 14)
def tidy(number: float) -> float:
    """The short decimal that a computed number stands for, as 0 for 0.1 + 0.2 - 0.3."""
    if number.is_integer() or number != number or float(f"{number:.{_SURE_DIGITS}g}") == number:
        return number
    # What cancellation leaves in place of 0 has few binary digits, unlike exp(-30).
    if abs(number) <= _NOISE and not (math.frexp(number)[0] * 2**24).is_integer():
        return number
    for near, noise in (float(f"{number:.8g}"), 1e-13 * abs(number)), (round(number, 6), _NOISE):
        if abs(near - number) <= noise:
            return near + 0.0
    return number
