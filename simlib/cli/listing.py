"""`simlib list`."""

from typing import Annotated, Any

from typer import Argument

from simlib.cli import options as o
from simlib.errors import notify


def command(
    design: Annotated[str | None, Argument(help="List the cells of this design only.")] = None,
    labels: o.Labels = None,
    store: o.Store = None,
    form: o.Format = "text",
) -> None:
    """List the stored cells."""
    from simlib.api.listing import cell_records
    from simlib.api.sources import visible_stores
    from simlib.store.formats import TIDY_FORMATS, check_format, render_listing

    records = cell_records(design, o.read_labels(labels), visible_stores(store))
    if check_format(form) in TIDY_FORMATS:
        print(render_listing("", records, form))
        return
    by_design: dict[str, list[dict[str, Any]]] = {}
    failures = any(record["failed"] for record in records)
    for record in records:
        if not failures:
            del record["failed_numbers"]
        by_design.setdefault(record.pop("design"), []).append(record)
    if not records:
        notify("Nothing is stored yet. Begin with: simlib run CAMPAIGN")
    print("\n\n".join(render_listing(name, cells, form) for name, cells in by_design.items()))
