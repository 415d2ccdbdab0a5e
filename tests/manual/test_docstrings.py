import doctest
import inspect

import pytest

import simlib


@pytest.mark.parametrize(
    "name", [name for name in simlib.__all__ if ">>>" in getattr(simlib, name).__doc__]
)
def test_the_examples_of_docstrings_run(name):
    text = inspect.getdoc(getattr(simlib, name))
    test = doctest.DocTestParser().get_doctest(text, {"simlib": simlib}, name, None, None)
    failed, attempted = doctest.DocTestRunner().run(test)
    assert attempted and not failed
