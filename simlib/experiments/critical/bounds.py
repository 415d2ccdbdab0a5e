"""What a null hypothesis leaves open: the true rank s <= r, and a drift in known combinations."""

from simlib.experiments.cells import Cell
from simlib.experiments.design import Design


def _other_drift(design: Design, cell: Cell) -> list[Cell]:
    """The cell with `known_drift` away from its default, if that is another distribution."""
    if "known_drift" not in cell.labels or "known_drift" in design.pairing(cell).keyed:
        return []
    other = cell.but(known_drift=1 - design.later_defaults["known_drift"])
    return [other] * (design.canonical(other)["known_drift"] == other["known_drift"])


def usual_drift(design: Design, cell: Cell) -> Cell:
    """The cell with `known_drift` at its default, if it has that label."""
    return cell.but(**{k: v for k, v in design.later_defaults.items() if k == "known_drift"})


def null_family(design: Design, cell: Cell) -> list[Cell]:
    """The cells over which a bound is taken."""
    ranks = (usual_drift(design, cell).but(s=s) for s in range(cell["r"] + 1))
    family = [
        x
        for each in ranks
        if not design.why_invalid(each)
        for x in (each, *_other_drift(design, each))
    ]
    return sorted(family, key=lambda each: (each["s"], each.labels.get("known_drift", 0)))


def assumptions(design: Design, cell: Cell) -> list[str]:
    """What the cell's figures assume that no caption shows, and that a bound does not."""
    if _other_drift(design, cell) in ([], [cell]):
        return []
    drift = cell["known_drift"]
    return [
        f"With known_drift={drift}, the default, the known combinations "
        f"{'' if drift else 'do not '}drift. --least-favourable allows for both."
    ]
