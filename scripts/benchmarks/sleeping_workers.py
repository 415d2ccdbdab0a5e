"""Many real Dask workers in one process, for designs that sleep: NUMBER, and settings on stdin."""

import asyncio
import json
import logging
import os
import sys

import dask.config
from distributed import Security, Worker

from simlib.cluster.backends.base import LOOPBACK, QUIET


async def serve(count: int) -> None:
    """Until standard input closes."""
    settings = json.loads(sys.stdin.readline())
    dask.config.set(QUIET)
    logging.getLogger("distributed").setLevel(logging.CRITICAL)
    options = {"nthreads": 1, "memory_limit": 0, "host": LOOPBACK, "dashboard": False}
    options |= {"dashboard_address": f"{LOOPBACK}:0", "security": Security(**settings["security"])}
    for _ in range(count):
        await Worker(settings["scheduler"], **options)
    await asyncio.to_thread(sys.stdin.read)
    os._exit(0)


asyncio.run(serve(int(sys.argv[1])))
