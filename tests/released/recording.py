"""What is pinned of a release. Run in this folder, it writes the files from the simlib at hand."""

import json
import tempfile
from pathlib import Path

import pandas as pd
import xarray as xr

import simlib

HERE = Path(__file__).parent


def first_draws(store):
    """By design and key, read without simlib: the revision and 16 draws of each cell."""
    rows = {}
    for folder in sorted(path for path in Path(store).iterdir() if path.is_dir()):
        group = xr.open_zarr(store, group=folder.name, consolidated=False, chunks=None)
        for key, draws in zip(group.key.values, group.draws.values[:, :16], strict=True):
            statistic, labels, _, revision, _ = json.loads(key)
            cell = " ".join([folder.name, statistic, *(f"{k}={v}" for k, v in labels.items())])
            rows[cell] = {"revision": revision, **{str(i): x for i, x in enumerate(draws)}}
    return pd.DataFrame.from_dict(rows, "index").rename_axis("cell").sort_index()


def bootstraps():
    """The draws are not public, so their mean, spread and rank stand for them, at the fewest."""
    rows = {}
    for scheme in ("parametric", "wild"):
        found = simlib.test(
            "denmark",
            "LRM,LRY,IBO",
            case="restricted-constant",
            seasons=4,
            rank=1,
            beta="1,-1,*,*",
            bootstrap=scheme,
            replications=19,
            seed=7,
        ).bootstrap
        tests = {"restriction": found.restriction}
        for name in ("trace", "max_eigenvalue"):
            tests |= {f"{name} r={r}": test for r, test in enumerate(getattr(found, name))}
        for name, test in tests.items():
            names = ("pvalue", "bartlett_factor", "bartlett_factor_se")
            rows[f"{scheme} {name}"] = {each: getattr(test, each) for each in names}
    return pd.DataFrame.from_dict(rows, "index").rename_axis("test")


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as store:
        simlib.run(HERE / "draws.toml", store=store)
        first_draws(store).to_csv(HERE / "draws.csv", float_format="%.9g")
        simlib.export(HERE / "draws.zip", store=store, overwrite=True)
    bootstraps().to_csv(HERE / "bootstrap.csv", float_format="%.9g")
