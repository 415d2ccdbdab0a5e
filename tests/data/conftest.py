from pathlib import Path

import numpy as np
import pytest

import simlib.data
from simlib.data import read_data


@pytest.fixture(scope="session")
def danish():
    """The lines of the example, split by hand: a header, then 1974Q1 to 1987Q3."""
    text = Path(simlib.data.__file__).with_name("denmark.csv").read_text()
    return tuple(tuple(line.split(",")) for line in text.splitlines() if line[0] != "#")


@pytest.fixture(scope="session")
def danish_values(danish):
    return np.array([row[1:] for row in danish[1:]], dtype=float)


@pytest.fixture
def read():
    """Saves text, bytes or rows of fields as data.csv, and reads it."""

    def save_and_read(contents, delimiter=","):
        if not isinstance(contents, str | bytes):
            contents = "".join(delimiter.join(map(str, row)) + "\n" for row in contents)
        Path("data.csv").write_bytes(contents.encode() if isinstance(contents, str) else contents)
        return read_data("data.csv")

    return save_and_read
