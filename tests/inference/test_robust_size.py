"""The robust tests hold their level in plain NumPy walks, whichever way those drift."""

import runpy
from pathlib import Path

import numpy as np
import pytest

SCRIPT = runpy.run_path(str(Path(__file__).parents[2] / "scripts" / "robust_size.py"))
COUNT = 4000


@pytest.fixture(scope="module", params=[2, 3])
def walks(request):
    return request.param, SCRIPT["moments"](request.param, COUNT)


@pytest.mark.parametrize(
    ("case", "broken"), [*((case, False) for case in SCRIPT["CASES"]), ("restricted-trend", True)]
)
@pytest.mark.system
def test_the_least_favourable_drift_is_rejected_at_the_level(walks, case, broken):
    p, square = walks
    rates = SCRIPT["largest_rates"](square, p, p - 1, case, broken)
    assert (abs(rates - 0.05) < 4 * np.sqrt(0.05 * 0.95 / COUNT)).all()
