"""`simlib list`."""

from typing import Annotated, Any

from typer import Argument, Option

from simlib.cli import options as o
from simlib.errors import notify


def command(
    design: Annotated[
        str | None,
        Argument(
            metavar="DESIGN",
            help="A design, to list its stored cells. Or one of the words `designs`, `statistics`, "
            "`processes` and `labels`, to list what can be simulated. Default: your own cells, and "
            "a summary of the reference store.",
        ),
    ] = None,
    labels: o.Labels = None,
    store: Annotated[
        str | None,
        Option(
            "--store",
            metavar="PATH",
            help="List the cells of this store alone. Default: `simlib.zarr` in the working "
            "folder, together with the reference store.",
        ),
    ] = None,
    timed: Annotated[
        bool,
        Option("--processor-seconds", help="Also show the processor time that each cell has cost."),
    ] = False,
    form: o.Format = "text",
) -> None:
    """List the stored cells, or what can be simulated."""
    from simlib.api.listing import cell_records
    from simlib.api.sources import visible_stores
    from simlib.queries.contents import CONTENTS
    from simlib.queries.inventory import reference_summary
    from simlib.report.formats import TIDY_FORMATS, check_format, render_listing
    from simlib.store.reference import is_reference

    stores, given = visible_stores(store), o.read_labels(labels)
    if design in CONTENTS and not given and not any(design in each.designs for each in stores):
        print(render_listing("", CONTENTS[design](), form))
        return
    if check_format(form) in TIDY_FORMATS:
        print(render_listing("", cell_records(design, given, stores, timed=timed), form))
        return
    parts = []
    if design is None and store is None:
        stores = [each for each in stores if not is_reference(each)]
        caption = "The reference store. For its cells: simlib list DESIGN [LABEL=VALUES]..."
        parts.append(render_listing(caption, reference_summary(), form))
    records = cell_records(design, given, stores, printed=True, timed=timed)
    by_design: dict[str, list[dict[str, Any]]] = {}
    failures = any(record["failed"] for record in records)
    for record in records:
        if not failures:
            del record["failed_numbers"]
        by_design.setdefault(record.pop("design"), []).append(record)
    print("\n\n".join([*parts, *(render_listing(*each, form) for each in by_design.items())]))
    if not records:
        notify("Nothing of your own is stored yet. Begin with: simlib run CAMPAIGN")
    if design is None:
        notify("For what can be simulated: simlib list designs, statistics, processes or labels.")
