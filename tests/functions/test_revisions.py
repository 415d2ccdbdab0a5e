"""A function's revision follows its code and what that uses, and nothing else."""

import functools
import importlib
import os
import pickle
import subprocess
import sys
import types
from pathlib import Path

import numpy as np
import pytest

import simlib
from simlib import SimlibError
from simlib.experiments.functions.loading import FunctionLoader
from simlib.experiments.functions.packing import pack

FILES = {
    "mine.py": '''
import dataclasses
import functools

import numpy as np
from scipy import stats

import helper
import simlib
from kit.parts import Scaler

WEIGHTS, KINDS, LAW = np.array([1.0, 2.0]), {"a", "b", "c"}, stats.t(5)
UNUSED = 1


@dataclasses.dataclass
class Shift:
    by: float = 3.0

    @property
    def twice(self):
        return 2 * self.by


@functools.cache
def factor(T):
    return T**0.5


def adding(amount):
    return lambda values: values + amount


add = adding(7)


@simlib.statistic(tail="lower")
def mine(x, T, power=1):
    """A docstring."""
    from lately import offset  # a comment

    values = helper.last(x) @ WEIGHTS / factor(T) + len(KINDS) + LAW.var()
    return add(Scaler(2).apply(values)) ** power + Shift().twice + offset()


def other():
    return 1
''',
    "helper.py": "STEP = -1\n\ndef last(x):\n    return x[:, STEP]\n\ndef idle():\n    return 0\n",
    "lately.py": "def offset():\n    return 11\n",
    "kit/__init__.py": "",
    "kit/parts.py": (
        "import kit.inner\n\nclass Scaler:\n    def __init__(self, by):\n        self.by = by\n\n"
        "    def apply(self, values):\n        return kit.inner.times(values, self.by)\n"
    ),
    "kit/inner.py": "import kit\n\ndef times(a, b):\n    return a * b if kit else 0\n",
}
X = np.ones((1, 5, 2))
EXPECTED = 2 * (3 / 2 + 3 + 5 / 3) + 7 + 6 + 11


def loaded(old="", new=""):
    assert not old or sum(old in text for text in FILES.values()) == 1
    Path("study/kit").mkdir(parents=True, exist_ok=True)
    for name, text in FILES.items():
        Path("study", name).write_text(text.replace(old, new) if old else text)
    loader = FunctionLoader(Path("study"))
    loader.names("mine.py:mine", "statistic")
    return loader.functions["mine"]


@pytest.mark.parametrize(
    ("old", "new"),
    [
        ("# a comment", "# another\n\n    # and more"),
        ("A docstring.", "Another."),
        ('    """A docstring."""\n', ""),
        ("len(KINDS) + LAW.var()", "len(\n        KINDS\n    ) + (LAW.var())"),
        ("UNUSED = 1", "UNUSED = 2"),
        ("return 1\n", "return 2\n"),
        ("def idle():\n    return 0", "def idle():\n    return 5"),
        ('tail="lower"', 'tail="upper"'),
        ("power=1", "power=2"),
        ("def last(x):", "# Why.\ndef last(x: object) -> object:"),
    ],
)
def test_an_edit_that_changes_no_draw_keeps_the_revision(old, new):
    assert loaded().revision == loaded(old, new).revision


@pytest.mark.parametrize(
    ("old", "new"),
    [
        ("** power", "* power"),
        ("[1.0, 2.0]", "[1.0, 2.5]"),
        ('"c"}', '"c", "d"}'),
        ("stats.t(5)", "stats.t(6)"),
        ("= 3.0", "= 4.0"),
        ("2 * self.by", "3 * self.by"),
        ("T**0.5", "T**0.6"),
        ("adding(7)", "adding(8)"),
        ("values + amount", "values - amount"),
        ("STEP = -1", "STEP = -2"),
        ("x[:, STEP]", "-x[:, STEP]"),
        ("return 11", "return 12"),
        ("self.by = by", "self.by = -by"),
        ("a * b", "a / b"),
    ],
)
def test_an_edit_to_anything_that_it_uses_starts_a_new_one(old, new):
    assert loaded().revision != loaded(old, new).revision


def test_another_process_finds_the_same_revision_and_runs_it_without_the_files():
    function = loaded()
    assert not {"helper", "lately", "kit"} & set(sys.modules)
    Path("packed").write_bytes(pickle.dumps(function.call))
    code = f"""
import pathlib, pickle, shutil, numpy as np
from simlib.experiments.functions.loading import FunctionLoader
loader = FunctionLoader(pathlib.Path("study"))
loader.names("mine.py:mine", "statistic")
shutil.rmtree("study")
call = pickle.loads(pathlib.Path("packed").read_bytes())
print(loader.functions["mine"].revision, call(np.ones({X.shape}), T=4, power=1)[0])
"""
    environment = os.environ | {"PYTHONHASHSEED": "123"}
    done = subprocess.run(
        [sys.executable, "-c", code], capture_output=True, text=True, env=environment
    )
    revision, value = done.stdout.split() or pytest.fail(done.stderr)
    assert (revision, float(value)) == (function.revision, pytest.approx(EXPECTED))


def test_the_code_that_runs_counts_and_not_a_file_that_was_edited_since(monkeypatch):
    text = "import simlib\n\n@simlib.statistic\ndef f(x):\n    return x[:, 0, 0] + 1\n"
    Path("stale.py").write_text(text)
    monkeypatch.syspath_prepend(".")
    monkeypatch.setattr(sys, "dont_write_bytecode", True)
    module = importlib.import_module("stale")
    try:
        Path("stale.py").write_text(text.replace("+ 1", "- 1.0"))
        (running,) = pack(module.f, ["statistic"])
        (edited,) = pack(importlib.reload(module).f, ["statistic"])
    finally:
        del sys.modules["stale"]
    assert (running.call(X)[0], edited.call(X)[0]) == (2, 0)
    assert running.revision != edited.revision


def test_a_function_without_a_source_has_a_revision_too():
    def revision(body):
        names = {"__name__": "__main__"}
        exec(f"import simlib\n@simlib.statistic\ndef f(x):\n    return {body}", names)
        return pack(names["f"], ["statistic"])[0].revision

    assert revision("x + 1") == revision("x+1  # one") != revision("x - 1")


def test_an_exception_shows_the_line_in_the_helper():
    with pytest.raises(
        SimlibError, match=r"helper.py, line 4: IndexError.*\n +return x\[:, STEP\]"
    ):
        loaded("STEP = -1", "STEP = 9").call(X, T=4, power=1)


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ("STEP = -1", "STEP = = 1", "helper.py, line 1: SyntaxError"),
        ("UNUSED = 1", "UNUSED = 1 / 0", "mine.py, line 13: ZeroDivisionError"),
        ("def mine(", "def mien(", 'Did you mean "mien"'),
        ('@simlib.statistic(tail="lower")', "", "Write @simlib.statistic above"),
        ("stats.t(5)", "__import__('threading').Lock()", "cannot be sent to the workers"),
        ("power=1", "seed=1", 'cannot be called "seed"'),
        ("power=1", "workers=1", 'cannot be called "workers"'),
        ("def mine(x, T, power=1)", "def mine()", r"begins with the arguments \(x\)"),
    ],
)
def test_a_faulty_file_is_refused_with_its_place(old, new, message):
    with pytest.raises(SimlibError, match=message):
        loaded(old, new)


class Scaling:
    def __init__(self, function, by):
        functools.update_wrapper(self, function)
        self.by = by

    def __call__(self, values):
        return self.by * self.__wrapped__(values)


def times(values, by=1):
    return values * by


@pytest.mark.parametrize(
    "make",
    [
        lambda k: functools.update_wrapper(functools.partial(times, by=k), times),
        lambda k: Scaling(times, k),
        lambda k: types.MappingProxyType({"k": k}),
        lambda k: {"k": k}.values(),
        lambda k: compile(str(k), "", "eval"),
    ],
)
def test_the_state_of_a_wrapper_or_a_view_counts(make):
    def revision(helper):
        @simlib.statistic
        def mine(x):
            return helper

        return pack(mine, ["statistic"])[0].revision

    assert revision(make(2)) == revision(make(2)) != revision(make(3))
