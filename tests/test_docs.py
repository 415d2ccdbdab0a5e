"""The examples of each page, run in their order in an empty folder."""

import doctest
import inspect
import re
from pathlib import Path

import pytest

import simlib

ROOT = Path(__file__).resolve().parents[1]
PAGES = sorted((ROOT / "docs").glob("*.md"))


def examples(page):
    return re.findall(r"^```(sh|python|toml)\n(.*?)^```", page.read_text(), re.S | re.M)


@pytest.mark.parametrize(
    "page", [page for page in PAGES if examples(page)], ids=lambda page: page.stem
)
@pytest.mark.system
def test_the_examples_run(page, cli):
    names = {"__name__": "__main__"}
    for language, text in examples(page):
        if saved := re.match(r"# ([\w-]+\.(?:toml|py))\n", text):
            Path(saved[1]).write_text(text)
        elif language == "python":
            exec(text, names)
        elif language == "sh":
            for line in re.findall(r"^simlib (.*?)(?:  +#.*)?$", text.replace("\\\n", ""), re.M):
                done = cli(line)
                assert done.status == 0, f"{line}\n{done.err}"
                assert done.out or done.err


@pytest.mark.parametrize("page", [ROOT / "README.md", *PAGES], ids=lambda page: page.stem)
def test_links_lead_somewhere(page):
    targets = re.findall(r"\]\((?!https?:)([^)#]+)", page.read_text())
    assert [target for target in targets if not (page.parent / target).exists()] == []


def test_every_public_function_is_documented():
    assert all(getattr(simlib, name).__doc__ for name in simlib.__all__)


@pytest.mark.parametrize(
    "name", [name for name in simlib.__all__ if ">>>" in getattr(simlib, name).__doc__]
)
def test_the_examples_of_docstrings_run(name):
    text = inspect.getdoc(getattr(simlib, name))
    test = doctest.DocTestParser().get_doctest(text, {"simlib": simlib}, name, None, None)
    failed, attempted = doctest.DocTestRunner().run(test)
    assert attempted and not failed
