"""A new statistic, process or error distribution is one new file in its folder."""

import shutil
import subprocess
import sys
import textwrap
from pathlib import Path

import numpy as np
import pytest
import xarray as xr
from scipy import stats

import simlib

FILES = {
    "statistics/variance_ratio.py": '''
        import simlib

        @simlib.functional
        def limit(J):
            return simlib.integral(J, J)[:, 0, 0]

        @simlib.statistic(limit=limit)
        def mean_square(x, T):
            """the mean square of the first series, over T"""
            return (x[..., 0] ** 2).sum(axis=1) / T**2

        STATISTICS = [mean_square]
    ''',
    "processes/noisy_walk.py": '''
        import simlib

        @simlib.process(p=1, s=0)
        def noisy_walk(rng, size, length, noise=1.0):
            """a random walk that is observed with noise"""
            steps, errors = rng.standard_normal((2, size, length))
            return steps.cumsum(axis=1) + noise * errors

        PROCESSES = [noisy_walk]
    ''',
    "processes/errors/uniform.py": """
        from scipy.special import ndtr

        from simlib.experiments.processes.errors.distribution import Errors

        ERRORS = [Errors("uniform", lambda normals, partners: (ndtr(normals) - 0.5) * 12**0.5)]
    """,
}
STUDY = """
import numpy as np, simlib
flat = {"flat": {"p": 1, "innovations": "uniform"}}
np.save("flat", simlib.sample("vecm", 500, process=flat, T=20))
grid = {"T": 400, "replications": 3000, "critical": "asymptotic"}
for process in flat, "noisy-walk":
    simlib.run("vecm", process=process, statistics="trace,mean-square", **grid)
simlib.run("vecm", process="noisy-walk", statistics="trace", T=400, noise=0, replications=3000)
simlib.power("vecm").to_netcdf("power.nc", engine="h5netcdf")
"""


@pytest.mark.system
def test_one_file_each_is_all_that_it_takes():
    package = Path(simlib.__file__).parent
    shutil.copytree(package, "simlib")
    shutil.copytree(package.parent / "store", "store")
    for name, text in FILES.items():
        Path("simlib/experiments", name).write_text(textwrap.dedent(text))
    subprocess.run([sys.executable, "-c", STUDY], check=True)
    changes = np.diff(np.load("flat.npy"), axis=1).ravel()
    assert stats.kstest(changes, stats.uniform(-(3**0.5), 12**0.5).cdf).pvalue > 1e-4
    power = xr.load_dataset("power.nc").squeeze()
    sizes = [
        power.sel(process="flat", noise=1),
        power.sel(statistic="trace", process="noisy-walk", noise=0),
    ]
    assert all((abs(size.value - 0.05) < 4 * size.se).all() for size in sizes)
    assert power.value.sel(statistic="trace", process="noisy-walk", noise=1) > 0.1
    listed = subprocess.check_output(
        [sys.executable, "-m", "simlib", "list", "statistics"], text=True
    )
    assert "the mean square of the first series" in listed
