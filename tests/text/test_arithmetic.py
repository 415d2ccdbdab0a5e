"""Arithmetic in the entries of a process."""

import math
from pathlib import Path

import pytest

from simlib import SimlibError
from simlib.text.arithmetic import evaluate

VALUES = {"a": 0.7, "b": 0.3, "lambda": 2, "T": 50}


@pytest.mark.parametrize(
    ("text", "value"),
    [
        ("1 - a - b", 0.0),
        (" -lambda^2 ", -4.0),
        ("2 ** -1 * T", 25.0),
        ("1e-1 + (a - a)^0", 1.1),
        ("sqrt(lambda) * exp(log(3)) / abs(-3)", math.sqrt(2)),
    ],
)
def test_it_is_read_as_on_paper(text, value):
    assert evaluate(text, VALUES) == value


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("open('made', 'w')", "not arithmetic"),
        ("a.real", "not arithmetic"),
        ("a if b else 1", "not arithmetic"),
        ("2 a", "not arithmetic"),
        ("0,5", "not arithmetic"),
        ("1j", "not arithmetic"),
        ("", "not arithmetic"),
        ("(" * 500 + "1" + ")" * 500, "not arithmetic"),
        ("lamda", 'Did you mean "lambda"'),
        ("1 / (1 - a - b)", "no finite value"),
        ("sqrt(-a)", "no finite value"),
        ("9^9^9^9", "no finite value"),
    ],
)
def test_all_else_is_refused_and_nothing_is_run(text, message):
    with pytest.raises(SimlibError, match=message):
        evaluate(text, VALUES)
    assert not Path("made").exists()
