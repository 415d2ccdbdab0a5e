"""Write store/reference.zip from the store that is named."""

import shutil
import sys
import tempfile
from pathlib import Path
from unittest import mock

import simlib

TARGET = Path(__file__).parents[1] / "store" / "reference.zip"

if __name__ == "__main__":
    # Its table must leave out what a query of the reference store does, and the record of runs,
    # which names a host and a folder, stays behind. So do the figures beside each cell, which only
    # make a table quick to rebuild, and would take a tenth of the room.
    with (
        mock.patch("simlib.queries.table_updates.usual_figures", None),
        mock.patch("simlib.queries.lookup.is_reference", return_value=True),
        mock.patch("simlib.store.merging.read_runs", return_value=([], "")),
        tempfile.TemporaryDirectory() as folder,
    ):
        simlib.export(Path(folder, TARGET.name), store=sys.argv[1])
        shutil.copyfile(Path(folder, TARGET.name), TARGET)
