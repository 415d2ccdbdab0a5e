"""Worker processes that last as long as standard input stays open.

The first line of input has the settings, so that keys show neither in a command nor in a file.
"""

import asyncio
import json
import logging
import os
import sys
import threading
from typing import Any

from simlib.cluster.backends.base import LOOPBACK, QUIET, available_cores


async def _serve(settings: dict[str, Any]) -> None:
    import dask.config
    from distributed import Nanny, Security

    dask.config.set({**QUIET, "logging.distributed": "critical"})
    logging.getLogger("distributed").setLevel(logging.CRITICAL)
    nannies = [
        Nanny(
            settings["scheduler"],
            name=f"{settings['name']}-{number}",
            nthreads=1,
            memory_limit=0,
            host=settings.get("host"),
            security=Security(**settings["security"]),
            dashboard=False,
            dashboard_address=f"{LOOPBACK}:0",
            death_timeout=60,
            silence_logs=logging.CRITICAL,
        )
        for number in range(settings.get("workers") or available_cores())
    ]
    loop, orphaned = asyncio.get_running_loop(), asyncio.Event()

    def watch() -> None:
        sys.stdin.read()
        loop.call_soon_threadsafe(orphaned.set)

    async def tend(nanny: Nanny) -> None:
        await (await nanny).finished()

    threading.Thread(target=watch, daemon=True).start()
    work = asyncio.gather(*map(tend, nannies))
    ends: list[asyncio.Future[Any]] = [work, asyncio.ensure_future(orphaned.wait())]
    await asyncio.wait(ends, return_when=asyncio.FIRST_COMPLETED)
    if work.done() and work.exception() and not orphaned.is_set():
        print(f"The workers of {settings['name']} failed: {work.exception()}", file=sys.stderr)


if __name__ == "__main__":
    # Python would warn about the semaphores of workers that end abruptly.
    os.environ["PYTHONWARNINGS"] = "ignore:resource_tracker"
    asyncio.new_event_loop().run_until_complete(_serve(json.loads(sys.stdin.readline())))
    os._exit(0)  # the workers hold nothing worth saving, and end with this process
