"""docs/reference/test-result.md names each field of the result, under the attribute that has it."""

import re
from dataclasses import fields, is_dataclass
from pathlib import Path
from typing import get_args, get_type_hints

import pytest

from simlib.report.data_report import Report

PAGE = Path(__file__).resolve().parents[2] / "docs" / "reference" / "test-result.md"


def records_in(hint):
    """The dataclasses in a type such as `tuple[Robust, ...] | None`."""
    if is_dataclass(hint):
        return [hint]
    return [record for part in get_args(hint) for record in records_in(part)]


def paths(record, prefix=""):
    """The public fields of a dataclass and of those within it, as "estimates.beta"."""
    hints = get_type_hints(record)
    for name in (field.name for field in fields(record) if not field.name.startswith("_")):
        yield prefix + name
        for inner in records_in(hints[name]):
            yield from paths(inner, f"{prefix}{name}.")


@pytest.fixture
def documented():
    """The names in headings, and those in first columns with their heading's name in front."""
    found, parents = set(), []
    for line in PAGE.read_text("utf-8").splitlines():
        if line.startswith("#"):
            parents = re.findall(r"`([\w.]+)`", line) if line.startswith("###") else []
            found.update(parents)
        elif line.startswith("| `"):
            for name in re.findall(r"`(\w+)`", line.split("|")[1]):
                found.update([f"{parent}.{name}" for parent in parents] or [name])
    return found


def test_every_field_of_the_result_is_on_the_page(documented):
    # `expectations` shares its class with `restriction`, but never has the robust tests.
    never_set = ("expectations.robust.", "expectations.robust_unrestricted.")
    assert {path for path in paths(Report) if not path.startswith(never_set)} - documented == set()


def test_the_page_names_no_field_that_the_result_lacks(documented):
    assert documented - set(paths(Report)) == set()
