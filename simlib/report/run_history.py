"""The record of a store's runs, for a reader."""

import textwrap
from collections.abc import Mapping, Sequence
from typing import Any

from simlib.queries.history import working_folder
from simlib.report.formats import TIDY_FORMATS, check_format, render_listing

_RECENT, _WIDEST_COMMAND = 5, 60


def _printable(text: str) -> str:
    """A store may come from anyone, and a terminal obeys control characters."""
    return "".join(c if c.isprintable() or c in "\n\t" else "?" for c in text.replace("\r", ""))


def _time(stamp: str) -> str:
    return stamp[:19].replace("T", " ")


def render_recent_runs(records: Sequence[Mapping[str, Any]]) -> str:
    """The last few runs in a line each, and the commands that resume unfinished ones."""
    lines = ["Runs, with times in UTC. For their whole record: simlib status --runs"]
    lines += [f"  ... {len(records) - _RECENT:,} earlier"] * (len(records) > _RECENT)
    for run in records[-_RECENT:]:
        command = textwrap.shorten(run["command"], _WIDEST_COMMAND, placeholder=" ...")
        lines.append(f"  {_time(run['began'])}  {run['outcome']:8}  {command}")
    unfinished = [run for run in records if run["resume"]][-_RECENT:]
    for run in unfinished:
        where = f" in {run['folder']}" * (run["folder"] not in ("", working_folder()))
        lines.append(f"To resume{where}: {run['resume']}")
    return _printable("\n".join(lines))


def _paragraph(run: Mapping[str, Any]) -> str:
    ended = f" to {_time(run['ended'])}" * bool(run["ended"])
    added = f", with {run['replications']:,} new replications" * bool(run["ended"])
    facts = (f"  {key}: {run[key]}" for key in ("command", "folder", "host", "cluster", "versions"))
    return "\n".join(
        [
            f"{_time(run['began'])}{ended} UTC: {run['outcome']}{added}",
            *facts,
            f"  campaign, under the seed {run['seed']}:",
            textwrap.indent(run["text"].strip(), "    "),
        ]
    )


def render_runs(records: Sequence[Mapping[str, Any]], form: str) -> str:
    """All that is known of each run."""
    if check_format(form) in TIDY_FORMATS or (records and form != "text"):
        return render_listing("", records, form)
    return _printable("\n\n".join(map(_paragraph, records))) or "No run is on record."
