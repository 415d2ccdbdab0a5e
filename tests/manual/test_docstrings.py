"""The docstrings of the public names, from which the reference of the functions is made."""

import doctest
import inspect
import pkgutil
import re

import pytest
from numpydoc.docscrape import NumpyDocString
from numpydoc.validate import validate

import simlib

JOHANSEN_FIT = "simlib.experiments.processes.johansen.JohansenFit"
PUBLIC = [
    "simlib",
    *(f"simlib.{name}" for name in simlib.__all__ if name != "__version__"),
    JOHANSEN_FIT,
    f"{JOHANSEN_FIT}.estimates",
    "simlib.report.data_report.Report.table",
    "simlib.report.data_results.LagCriteria.best",
]
# numpydoc's checks that the summary starts on a line of its own, and that there are an extended
# summary and a section See Also.
OPTIONAL = {"GL01", "ES01", "SA01"}
STARS = {inspect.Parameter.VAR_POSITIONAL: "*", inspect.Parameter.VAR_KEYWORD: "**"}


def docstring(name):
    return inspect.getdoc(pkgutil.resolve_name(name))


def examples(name):
    return doctest.DocTestParser().get_doctest(
        docstring(name), {"__name__": "__main__"}, name, None, None
    )


@pytest.mark.parametrize("name", PUBLIC)
def test_a_docstring_is_in_numpys_format(name):
    is_class = inspect.isclass(pkgutil.resolve_name(name))
    excused = OPTIONAL | ({"PR01"} if is_class else set())  # a user calls no constructor
    assert [error for error in validate(name)["errors"] if error[0] not in excused] == []
    assert not re.search(r"``|:\w+:`|^\s*\.\. \w", docstring(name), re.M), "Markdown has no reST"


@pytest.mark.parametrize("name", [x for x in PUBLIC if inspect.isfunction(pkgutil.resolve_name(x))])
def test_the_parameters_are_those_of_the_signature(name):
    signature = inspect.signature(pkgutil.resolve_name(name)).parameters.values()
    expected = [STARS.get(x.kind, "") + x.name for x in signature if x.name != "self"]
    assert [x.name for x in NumpyDocString(docstring(name))["Parameters"]] == expected


@pytest.mark.parametrize("name", PUBLIC)
def test_an_example_imports_simlib_and_shows_a_result(name):
    first, *others = examples(name).examples
    assert first.source == "import simlib\n"
    assert any(example.want for example in others)


@pytest.mark.system
@pytest.mark.parametrize("name", PUBLIC)
def test_an_example_prints_what_it_shows(name):
    report = []
    runner = doctest.DocTestRunner(verbose=False, optionflags=doctest.NORMALIZE_WHITESPACE)
    assert not runner.run(examples(name), out=report.append).failed, "".join(report)
