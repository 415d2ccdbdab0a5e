"""The three processes of Kurozumi (2003), section 5, as tables like those of a campaign file."""

from collections.abc import Mapping
from typing import Any

_SHARED = {
    "p": 4,
    "burn_in": 100,
    "alpha": [[-0.5, 0.3], [0.0, -0.3], [-0.3, -0.8], [-0.5, 0.8]],
    "constant": [-0.5, 1.0, 0.5, -1.0],
}


def _departure(row: int, relation: int) -> dict[str, Any]:
    """The keys by which c enters this entry of beta."""
    alpha: Any = _SHARED["alpha"]
    return {
        "local_alpha": [[loadings[relation]] for loadings in alpha],
        "local_beta": [[float(i == row)] for i in range(4)],
    }


PROCESSES: Mapping[str, Mapping[str, Any]] = {
    "kurozumi-1": {**_SHARED, "beta": [[1.0, 0.0], [-1.0, 0.0], [1.0, 1.0], [0.0, -0.5]]},
    "kurozumi-2": {
        **_SHARED,
        "beta": [[1.0, 0.0], [-1.0, 0.0], [0.0, 1.0], [0.0, -0.5]],
        **_departure(1, 1),  # his c1
    },
    "kurozumi-3": {
        **_SHARED,
        "alpha": [[0.23, 0.6], [0.34, 0.4], [0.29, 0.82], [0.3, 0.5]],
        "beta": [[1.0, 0.0], [0.0, 1.0], [0.5, -0.5], [-1.5, -1.0]],
        "constant": [0.0, -0.1, 0.7, -0.2],
    },
}


def as_in_paper(name: str, *, trending: bool, complement: bool) -> dict[str, Any]:
    """The table for one test. Only trending data have the constant.

    For a test of beta_perp, c is his c2: it enters the entry (2, 2) of beta_perp, and so the entry
    (4, 1) of beta.
    """
    table = dict(PROCESSES[name])
    if not trending:
        del table["constant"]
    return table | _departure(3, 0) if complement and "local_alpha" in table else table
