"""Many short runs over TLS on the loopback, to catch a connection that fails now and then.

    PYTHON scripts/tls_runs.py [RUNS]

Run it with each Python that is in doubt. Under 3.13 and later, Dask's client has been seen to lose
its scheduler for a moment; the script counts how often that happens.
"""

import os
import sys
import tempfile
from pathlib import Path
from typing import Any
from unittest import mock

from distributed import Client

import simlib


def main(runs: int, folder: Path) -> None:
    """Exit with an error if a run is lost, or its results differ."""
    (folder / "ssh").write_text('#!/bin/bash\nexec sh -c "exec ${@: -1}"\n')
    (folder / "ssh").chmod(0o755)
    os.environ["PATH"] = f"{folder}:{os.environ['PATH']}"
    profile = {"kind": "ssh", "host": "127.0.0.1", "hosts": ["127.0.0.1"], "workers": 2}
    profile["python"] = sys.executable

    def quantiles(store: str, **where: Any) -> Any:
        simlib.run("limit", p="1..4", replications=200_000, store=folder / store, **where)
        return simlib.quantiles("limit", store=folder / store).value.sel(quantity="q95")

    calm, lost = quantiles("calm"), 0
    counted = {"autospec": True, "side_effect": Client._reconnect}
    with mock.patch.object(Client, "_reconnect", **counted) as reconnect:
        for number in range(runs):
            try:
                lost += not quantiles(str(number), cluster=profile, max_time=120).equals(calm)
            except simlib.SimlibError as error:
                lost += 1
                print(f"Run {number}: {error}", flush=True)
    version = sys.version.split()[0]
    print(f"Python {version}: {lost} of {runs} runs lost; reconnections: {reconnect.call_count}")
    sys.exit(lost > 0)


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as scratch:
        main(int(sys.argv[1]) if sys.argv[1:] else 100, Path(scratch))
