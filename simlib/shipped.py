"""The data folders that ship with simlib, found from any working folder."""

from pathlib import Path

_PACKAGE = Path(__file__).parent


def shipped_folder(name: str) -> Path:
    """`experiments`, `cluster` or `store`: inside an installed wheel, or beside the checkout."""
    inside = _PACKAGE / "_shipped"
    return (inside if inside.is_dir() else _PACKAGE.parent) / name
