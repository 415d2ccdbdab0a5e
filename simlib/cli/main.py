"""The command `simlib`."""

import logging
import os
import sys
from typing import Annotated

import typer

from simlib.cli import (
    accuracy,
    compare,
    export,
    listing,
    merge,
    plot,
    power,
    pvalue,
    quantiles,
    replay,
    run,
    status,
    surface,
    test,
    verify,
)
from simlib.cli.parsing import Command
from simlib.errors import SimlibError
from simlib.version import __version__

EXIT_STATUSES = {
    "0": "The command succeeded. A run that --max-time has stopped also ends with 0.",
    "1": (
        "In `run`, a cell kept failing: its error is shown, and the other cells are finished. In "
        "`compare`, a value differs. In `verify`, the store is damaged."
    ),
    "2": (
        "The command or a file has a mistake, or the disk or the scheduler failed. The message "
        "says which."
    ),
    "128 + n": "The signal with the number n stopped a run. Ctrl-C gives 130.",
}

app = typer.Typer(
    add_completion=False,
    no_args_is_help=True,
    pretty_exceptions_enable=False,
    rich_markup_mode=None,
)
for name, module in {
    "test": test,
    "run": run,
    "status": status,
    "list": listing,
    "quantiles": quantiles,
    "pvalue": pvalue,
    "power": power,
    "surface": surface,
    "accuracy": accuracy,
    "plot": plot,
    "compare": compare,
    "replay": replay,
    "merge": merge,
    "verify": verify,
    "export": export,
}.items():
    app.command(name, cls=Command)(module.command)


def _show_version(asked: bool) -> None:
    if asked:
        print(f"simlib {__version__}")
        raise typer.Exit


@app.callback()
def _overview(
    version: Annotated[
        bool, typer.Option("--version", callback=_show_version, help="Show the version of simlib.")
    ] = False,
) -> None:
    """Simulate, store and query the distributions of cointegration tests."""


def main() -> None:
    """Run a command. A user's mistake ends with its message and the status 2."""
    logger = logging.getLogger("simlib")
    # This handler follows sys.stderr, so that a notice appears above a progress bar and not in it.
    logger.handlers, logger.propagate = [logging.lastResort or logging.StreamHandler()], False
    logging.raiseExceptions = False  # a notice to a terminal that has gone
    for stream in (sys.stdout, sys.stderr):
        if hasattr(stream, "reconfigure"):
            # Windows would write a redirected report in a code page that has no Greek letters.
            recoded = sys.platform == "win32" and not os.environ.get("PYTHONIOENCODING")
            stream.reconfigure(encoding="utf-8" if recoded else None, errors="backslashreplace")
    # simlib's own threads fill the cores; those of BLAS would only be slow to start.
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
    try:
        app(prog_name="simlib")
    except SimlibError as error:
        print(f"Error: {error}", file=sys.stderr)
        sys.exit(2)
