"""Cutting a mostly empty array into chunks and shards, so that only what exists takes room."""

import math

import numpy as np

from simlib.store.summary import IntArray

# What things cost, in bytes on disk or their like in time.
_CHUNK, _PLACE, _FILE, _INDEX_ENTRY = 400, 2, 50_000, 16
_LARGEST_CHUNK = 2048  # places
_MOST_IN_A_SHARD = 16384  # occupied places, on average


def _distinct(blocks: IntArray, weights: IntArray) -> IntArray:
    """The distinct rows, by a hash: a rare collision only makes a cost a little wrong."""
    return blocks[np.unique(blocks @ weights, return_index=True)[1]]


def _growth(places: IntArray, sizes: list[int]) -> list[tuple[list[int], int]]:
    """Shapes of blocks from one place to the whole array, and how many of each are occupied.

    Each step doubles the side that leaves the fewest occupied blocks.
    """
    weights = np.random.default_rng(0).integers(1, 2**62, len(sizes))
    shape, blocks = [1] * len(sizes), places
    steps = [(shape, len(blocks))]
    while growing := [i for i, size in enumerate(sizes) if shape[i] < size]:
        halved = {i: _distinct(blocks >> (np.arange(len(sizes)) == i), weights) for i in growing}
        best = min(growing, key=lambda i: (len(halved[i]), shape[i] / sizes[i]))
        shape, blocks = shape.copy(), halved[best]
        shape[best] = min(2 * shape[best], sizes[best])
        steps.append((shape, len(blocks)))
    return steps


def tiling(places: IntArray, sizes: list[int]) -> tuple[list[int], list[int]]:
    """The shapes of a chunk and of a shard, for an array in which these places are occupied."""
    steps, choices = _growth(places, sizes), []
    for i, (chunk, chunks) in enumerate(steps):
        volume = math.prod(chunk)
        for block, files in steps[i:] if volume <= _LARGEST_CHUNK else ():
            counts = [-(-side // inner) for side, inner in zip(block, chunk, strict=True)]
            cost = chunks * (_CHUNK + _PLACE * volume)
            cost += files * (_FILE + _INDEX_ENTRY * math.prod(counts))
            if len(places) <= files * _MOST_IN_A_SHARD:
                shard = [count * inner for count, inner in zip(counts, chunk, strict=True)]
                choices.append((cost, chunk, shard))
    return min(choices)[1:]
