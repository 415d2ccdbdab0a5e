"""The examples of each page, run in their order in an empty folder.

docs/background/contributing.md says what each kind of fenced block means.
"""

import re
from pathlib import Path

import pytest

ROOT = Path(__file__).resolve().parents[2]
PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").rglob("*.md"))]
NUMBER = re.compile(r"\d+\.\d+")


def examples(page):
    return re.findall(r"^```(sh|python|toml|text)\n(.*?)^```", page.read_text("utf-8"), re.S | re.M)


def agrees(shown, printed):
    """Whether two lines are the same, but for spaces and for one unit of a last decimal.

    Processors differ in a draw's seventh digit, which can tip the rounding of a figure.
    """
    if NUMBER.sub("#", shown).split() != NUMBER.sub("#", printed).split():
        return False
    pairs = zip(NUMBER.findall(shown), NUMBER.findall(printed), strict=True)
    return all(abs(float(a) - float(b)) < 1.5 * 0.1 ** len(a.partition(".")[2]) for a, b in pairs)


def first_missing(shown, printed):
    """The first line that a page shows and the example did not print, in that order."""
    rest = iter(printed.splitlines())
    for line in shown.splitlines():
        if line.strip() not in ("", "...") and not any(agrees(line, other) for other in rest):
            return line
    return None


def test_a_wrong_figure_or_order_is_noticed():
    printed = "p  q95\n2  20.253\n3  35.190\n"
    assert first_missing("p q95\n...\n3 35.191", printed) is None
    assert first_missing("3 35.192", printed) == "3 35.192"
    assert first_missing("4 35.190", printed) == "4 35.190"
    assert first_missing("3 35.190\n2 20.253", printed) == "2 20.253"


@pytest.mark.system
@pytest.mark.parametrize(
    "page", [page for page in PAGES if examples(page)], ids=lambda page: page.stem
)
def test_the_examples_print_what_the_page_shows(page, cli, capsys):
    names, printed = {"__name__": "__main__"}, ""
    for language, text in examples(page):
        if saved := re.match(r"# ([\w-]+\.(?:toml|py|csv))\n", text):
            Path(saved[1]).write_text(text, "utf-8")
        elif language == "python":
            exec(text, names)
            printed = capsys.readouterr().out
        elif language == "sh":
            printed = ""
            for line in text.splitlines():
                command = re.fullmatch(r"(?:scripts/)?simlib (.*?)(?:  +#.*)?", line)
                assert command or line.startswith("scripts/test"), f"cannot run {line}"
                if command:
                    done = cli(command[1])
                    assert done.status == 0, f"{line}\n{done.err}"
                    assert done.out or done.err
                    printed += done.err + done.out
        elif language == "text":
            line = first_missing(text, printed)
            assert line is None, f"{line}\nis not in\n{printed}"


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.stem)
def test_links_lead_somewhere(page):
    prose = re.sub(r"```.*?```|`.*?`", "", page.read_text("utf-8"), flags=re.S)
    targets = re.findall(r"\]\((?!https?:)([^)#]+)", prose)
    assert [target for target in targets if not (page.parent / target).exists()] == []
