"""A store as one file: a zip of it, or its figures as CSV or NetCDF."""

import tempfile
import zipfile
from collections.abc import Iterator, Sequence
from pathlib import Path
from typing import Any

from simlib.errors import SimlibError
from simlib.experiments.labels import without
from simlib.queries.figures import quantile_figures
from simlib.queries.samples import StoredSample
from simlib.queries.table_updates import merge_into
from simlib.queries.tables import Table
from simlib.report.formats import render_records, tidy_records
from simlib.store.reader import Store
from simlib.store.verifying import result_damage

PROBABILITIES = (0.01, 0.025, 0.05, 0.1, 0.25, 0.5, 0.75, 0.9, 0.95, 0.975, 0.99)


def _zip(store: Store, output: Path) -> None:
    """By way of a copy, which is consistent even while a run writes to the store."""
    copy = output.with_name("copy")
    merge_into(copy, [store])
    with zipfile.ZipFile(output, "w") as archive:
        for path in sorted(copy.rglob("*")):
            if path.is_file() and not path.name.startswith("."):
                archive.writestr(
                    zipfile.ZipInfo(path.relative_to(copy).as_posix()),
                    path.read_bytes(),
                    zipfile.ZIP_DEFLATED,
                )


def _cells(store: Store, probs: Sequence[float]) -> Iterator[list[dict[str, Any]]]:
    """The tidy records of each sample; seeds and revisions stay apart."""
    for catalogue in map(store.catalogue, store.designs):
        figures = quantile_figures(catalogue.design, probs)
        hidden = catalogue.design.dormant_labels(each.cell for each in catalogue.records)
        for record in catalogue.records:
            summary = StoredSample(store, catalogue, record).state().summary
            if summary.replications:
                table = Table(catalogue.design.name, figures(record.cell, summary))
                yield [
                    without(r, hidden) | {"seed": record.seed, "revision": record.revision}
                    for r in tidy_records(table)
                ]


def export_store(store: Store, output: Path, probs: Sequence[float], overwrite: bool) -> None:
    """Write the file that the ending of `output` names. It appears whole or not at all."""
    kind = output.suffix.lower()
    if kind not in (".zip", ".csv", ".nc"):
        raise SimlibError(f"cannot export to {output}. End its name in .zip, .csv or .nc.")
    if output.exists() and not overwrite:
        raise SimlibError(f"{output} exists. Choose another name, or ask to overwrite it.")
    if fault := next(result_damage(store), None):
        raise SimlibError(f"{store.path} is damaged: {fault}. Run its campaign again first.")
    cells = [] if kind == ".zip" else list(_cells(store, probs))
    if not (store.designs if kind == ".zip" else cells):
        raise SimlibError(f"{store.path} holds no replications. Run a campaign first.")
    try:
        with tempfile.TemporaryDirectory(prefix=".partial-", dir=output.parent) as folder:
            draft = Path(folder) / f"draft{kind}"
            if kind == ".zip":
                _zip(store, draft)
            elif kind == ".nc":
                from simlib.report.netcdf import write_netcdf

                write_netcdf(store, cells, probs, draft)
            else:
                draft.write_text(
                    render_records([r for cell in cells for r in cell], "csv") + "\n", "utf-8"
                )
            draft.replace(output)
    except OSError as error:
        raise SimlibError(f"cannot write {output}: {error.strerror}. Check the path.") from None
