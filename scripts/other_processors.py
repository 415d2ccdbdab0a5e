"""Compile for a generic processor and for AVX2, and compare the draws with the native ones.

The normals have single precision, so without fused multiply-adds they round differently in their
seventh digit. Exits with 1 if a draw differs by more than that explains.
"""

import os
import pickle
import subprocess
import sys

import numpy as np

from simlib.experiments.campaigns.files import load_campaign

TARGETS = {
    "native": {},
    "AVX2": {"NUMBA_CPU_NAME": "haswell", "NUMBA_CPU_FEATURES": "+avx,+avx2,+fma"},
    "generic": {"NUMBA_CPU_NAME": "generic", "NUMBA_CPU_FEATURES": ""},
}
BOUND = 1e-4  # as a share of the cell's mean
COMMON = {"r": [0, 1], "case": ["none", "restricted-trend"]}
CAMPAIGN = {
    "process": {
        "x": {"alpha": [-0.2, 0], "beta": [1, -1], "innovations": "student-t", "degrees": 5}
    },
    "experiment": [
        {"design": "limit", "p": [2, 12, 50], "s": 0, "T": [200, "inf"], **COMMON},
        {"design": "local", "p": 3, "c": -10, **COMMON},
        {"design": "finite", "p": 4, "T": 100, **COMMON},
        {"design": "vecm", "process": "x", "lags": 2, "T": 100, **COMMON},
    ],
}


def draws() -> np.ndarray:
    """[cell, replication], on the processor that Numba is set to."""
    experiments = load_campaign(CAMPAIGN).experiments
    return np.array(
        [e.design.simulate([c], 1, range(203))[0] for e in experiments for c in e.grid.cells]
    )


def main() -> bool:
    """Print the largest difference for each target."""
    found, command = {}, [sys.executable, __file__, "--draws"]
    for name, settings in TARGETS.items():
        found[name] = pickle.loads(subprocess.check_output(command, env=os.environ | settings))
    native = found.pop("native")
    gaps = {
        name: (abs(x - native) / native.mean(axis=1, keepdims=True)).max()
        for name, x in found.items()
    }
    for name, gap in gaps.items():
        print(f"{name}: {native.size:,} draws differ by at most {gap:.1e} of their cell's mean")
    return all(gap < BOUND for gap in gaps.values())


if __name__ == "__main__":
    if sys.argv[1:] == ["--draws"]:
        pickle.dump(draws(), sys.stdout.buffer)
    else:
        sys.exit(not main())
