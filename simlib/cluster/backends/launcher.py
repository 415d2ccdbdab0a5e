"""Worker processes that last as long as standard input stays open.

The first line of input has the settings, so that keys show neither in a command nor in a file.
"""

import asyncio
import contextlib
import itertools
import json
import logging
import os
import sys
import threading
from typing import Any, BinaryIO

import psutil

from simlib.cluster.backends.base import LOOPBACK, QUIET, available_cores
from simlib.cluster.children import take_orders
from simlib.errors import root_cause

_CONNECT_SECONDS = 30


async def _work(settings: dict[str, Any]) -> None:
    import dask.config
    from distributed import Nanny, Security
    from distributed.comm.core import connect

    dask.config.set({**QUIET, "logging.distributed": "critical"})
    logging.getLogger("distributed").setLevel(logging.CRITICAL)
    security = Security(**settings["security"])
    # A nanny that cannot connect would only say that it has timed out.
    arguments = security.get_connection_args("worker")
    await (await connect(settings["scheduler"], _CONNECT_SECONDS, **arguments)).close()

    async def tend(number: int) -> None:
        """A worker closes when its connection breaks. Another follows, if it can join."""
        for count in itertools.count():
            nanny = await Nanny(
                settings["scheduler"],
                name=f"{settings['name']}-{number}-{count}",
                nthreads=1,
                memory_limit=0,
                host=settings.get("host"),
                security=security,
                dashboard=False,
                dashboard_address=f"{LOOPBACK}:0",
                death_timeout=60,
                silence_logs=logging.CRITICAL,
            )
            await nanny.finished()
            await asyncio.sleep(1)

    await asyncio.gather(*map(tend, range(settings.get("workers") or available_cores())))


async def _serve(orders: BinaryIO) -> None:
    settings = json.loads(orders.readline())
    loop, orphaned = asyncio.get_running_loop(), asyncio.Event()

    def watch() -> None:
        orders.read()
        loop.call_soon_threadsafe(orphaned.set)

    threading.Thread(target=watch, daemon=True).start()
    work = asyncio.ensure_future(_work(settings))
    ends: list[asyncio.Future[Any]] = [work, asyncio.ensure_future(orphaned.wait())]
    await asyncio.wait(ends, return_when=asyncio.FIRST_COMPLETED)
    if work.done() and (error := work.exception()) and not orphaned.is_set():
        name, scheduler = settings["name"].partition("#")[0], settings["scheduler"]
        cause = root_cause(error)
        cure = " Check that host's clock." * ("not yet valid" in cause or "has expired" in cause)
        print(f"The workers of {name} cannot join {scheduler}: {cause}.{cure}", file=sys.stderr)


if __name__ == "__main__":
    # Python would warn about the semaphores of workers that end abruptly.
    os.environ["PYTHONWARNINGS"] = "ignore:resource_tracker"
    asyncio.new_event_loop().run_until_complete(_serve(take_orders()))
    # The workers hold nothing worth saving, and one that hangs would not end by itself.
    for child in psutil.Process().children():
        with contextlib.suppress(psutil.Error):
            if "resource_tracker" not in " ".join(child.cmdline()):
                child.kill()
    os._exit(0)
