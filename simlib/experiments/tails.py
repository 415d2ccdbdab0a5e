"""The tail of a statistic: which of its values speak against the null hypothesis."""

from simlib.errors import unknown

TAILS = {
    "upper": "the upper tail: large values reject",
    "lower": "the lower tail: small values reject",
    "both": "both tails: large and small values reject",
    "pvalue": "the lower tail, as a p-value: small values reject",
}
_OTHER_NAMES = {
    **dict.fromkeys(("right", "greater"), "upper"),
    **dict.fromkeys(("left", "less"), "lower"),
    **dict.fromkeys(("two-sided", "two", "2"), "both"),
}
_LOWER, _UPPER = (0.01, 0.05, 0.1), (0.9, 0.95, 0.99)


def read_tail(given: object) -> str | None:
    """The name of a tail, if one is given."""
    if given is not None and not (isinstance(given, str) and given in TAILS):
        raise unknown("tail", given, TAILS, _OTHER_NAMES)
    return given


def usual_probabilities(tail: str | None) -> tuple[float, ...]:
    """Those of the critical values at 10%, 5% and 1%."""
    if tail == "both":
        return 0.005, 0.025, 0.05, 0.95, 0.975, 0.995
    return _LOWER if tail in ("lower", "pvalue") else _UPPER
