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
    """List the stored cells; those of the reference store if a design is named."""
    from simlib.api.listing import cell_records
    from simlib.api.sources import visible_stores
    from simlib.queries.inventory import reference_summary
    from simlib.report.formats import TIDY_FORMATS, check_format, render_listing
    from simlib.store.reference import is_reference

    stores, given = visible_stores(store), o.read_labels(labels)
    if check_format(form) in TIDY_FORMATS:
        print(render_listing("", cell_records(design, given, stores), form))
        return
    parts = []
    if design is None and store is None:
        stores = [each for each in stores if not is_reference(each)]
        caption = "The reference store. For its cells: simlib list DESIGN [LABEL=VALUES]..."
        parts.append(render_listing(caption, reference_summary(), form))
    records = cell_records(design, given, stores, printed=True)
    by_design: dict[str, list[dict[str, Any]]] = {}
    failures = any(record["failed"] for record in records)
    for record in records:
        if not failures:
            del record["failed_numbers"]
        by_design.setdefault(record.pop("design"), []).append(record)
    print("\n\n".join([*parts, *(render_listing(*each, form) for each in by_design.items())]))
    if not records:
        notify("Nothing of your own is stored yet. Begin with: simlib run CAMPAIGN")
