"""Simulating missing cells for a query, into a cache of the user's own."""

import atexit
import hashlib
import json
import os
import shutil
import tempfile
from collections.abc import Sequence
from pathlib import Path

import platformdirs

from simlib.errors import SimlibError, notify
from simlib.experiments.campaigns.campaign import Campaign, auxiliary_experiments
from simlib.experiments.design import DesignCell
from simlib.queries.lookup import Library
from simlib.store.documents import FORMAT
from simlib.store.reader import Store

REPLICATIONS = 100_000
_SEED = 2**62 + 1  # apart from the seeds that people choose, so that the samples pool
_MOST_CELLS = 2000


def cache_path(processes: Sequence[object] = ()) -> Path:
    """The cache is a store like any other, and may be deleted at any time."""
    folder = os.environ.get("SIMLIB_CACHE") or platformdirs.user_cache_path("simlib")
    # Two projects may give one name to different processes.
    digest = hashlib.sha256(json.dumps(processes, sort_keys=True).encode()).hexdigest()
    return Path(folder).expanduser() / f"cells-{FORMAT}{f'-{digest[:12]}' * bool(processes)}.zarr"


def _holds(path: Path, needs: Sequence[DesignCell]) -> bool:
    try:
        cache = Library(
            [Store(path)], seed=_SEED, revisions={d.name: d.revisions for d, _ in needs}
        )
        found = [cache.find(design.name, cell) for design, cell in needs]
    except SimlibError:
        return False
    return all(summary and summary.replications >= REPLICATIONS for summary in found)


def _simulate(path: Path, needs: Sequence[DesignCell]) -> None:
    from simlib.cluster.backends.local import Local
    from simlib.cluster.runner import RunOptions, run_campaign

    experiments = tuple(auxiliary_experiments(needs, REPLICATIONS))
    report = run_campaign(
        Campaign("cache", "", _SEED, experiments), path, Local(), RunOptions(progress=True)
    )
    if report.failures:
        raise RuntimeError(f"the simulation failed: {report.failures}")


def completed(library: Library, needs: Sequence[DesignCell]) -> Library:
    """The library with these cells: what it lacks comes from the cache, or is simulated into it."""
    distinct = {(d.name, d.canonical(cell)): d for d, cell in needs}
    missing = [(d, cell) for (name, cell), d in distinct.items() if not library.find(name, cell)]
    if not missing:
        return library
    design, first = missing[0]
    functions = [each for d, cell in missing for each in d.own_functions(cell)]
    runnable = all(d.shipped for d, _ in missing) and all(each.call for each in functions)
    if len(missing) > _MOST_CELLS or not runnable:
        raise SimlibError(
            f"{design.describe(first)} is not stored, and only up to {_MOST_CELLS:,} cells without "
            "code of your own are simulated on demand. Run a campaign for it."
        )
    tables = {d.name: dict(d.definitions) for d, _ in missing if any(d.definitions.values())}
    path = cache_path([*tables.values(), *sorted({each.revision for each in functions})])
    if not _holds(path, missing):
        more = f" and {len(missing) - 1} more" * (len(missing) > 1)
        notify(f"Simulating {design.describe(first)}{more}, {REPLICATIONS:,} times, into {path}.")
        try:
            _simulate(path, missing)
        except SimlibError as error:
            notify(f"The cache cannot be used, so these cells are not kept: {error}")
            path = Path(tempfile.mkdtemp(prefix="simlib-"))
            atexit.register(shutil.rmtree, path, ignore_errors=True)
            _simulate(path, missing)
    return library.joined(Store(path))
