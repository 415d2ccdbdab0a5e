"""The names that people give to columns of time, in the main languages of Western Europe."""

import re

_NAMES = {
    "year": r"year|yr|yyyy|jahr|år|aar|année|annee|año|ano|anno|jaar",
    "quarter": r"quarter|qtr|quartal|kvartal|kwartaal|trimestre",
    "month": r"month|mon|mth|monat|måned|månad|maand|mois|mes|mês|mese",
    "day": r"day|tag|dag|jour|día|dia|giorno",
    "week": r"week",
    "cycle": r"hour|minute|weekday|season",
    "date": (
        r"(.*[ _])?(date|time|period|timestamp|datetime)([ _]?id|\.\d+| ?\(.*\)|[ _](utc|ms))?"
        r"|dates|[qmy]date|sasdate|(open|close|trade|unix)(time|date)|unix|epoch"
        r"|yq|ym|yyyymm(dd)?|year[ _-]?(q|qtr|quarter|mon|month)"
        r"|datum|dato|fecha|zeit|tid|p[eé]r[ií]od[eo]"
    ),
}
_NAME = re.compile("|".join(f"(?P<{unit}>{words})" for unit, words in _NAMES.items()))


def time_named(name: str) -> str | None:
    """`date`, or the part of a date that a column of this name is expected to hold, if any."""
    found = _NAME.fullmatch(name.lower().strip("<>:"))
    return found.lastgroup if found else None
