"""What depends on the terminal, the shell or the system."""

import io
import sys

import pytest

import simlib
from simlib.cli.main import main
from simlib.errors import CAUTIONS
from simlib.text.command_lines import command_line


@pytest.mark.parametrize(
    ("word", "windows", "others"),
    [
        ("T=50,100", "T=50,100", "T=50,100"),
        ("GDP North,GDP South", '"GDP North,GDP South"', "'GDP North,GDP South'"),
        (r"C:\runs\a.zarr", r"C:\runs\a.zarr", r"'C:\runs\a.zarr'"),
        ("my runs\\", r'"my runs\\"', r"'my runs\'"),
        ('R&D "real"', '"R&D ""real"""', """'R&D "real"'"""),
        ("", '""', "''"),
    ],
)
def test_a_command_is_quoted_for_the_users_shell(monkeypatch, word, windows, others):
    for system, quoted in {"win32": windows, "darwin": others}.items():
        with monkeypatch.context() as patch:
            patch.setattr(sys, "platform", system)
            line = command_line("--store", word)
        assert line == f"--store {quoted}"


@pytest.mark.parametrize(("chosen", "encoding"), [("", "utf-8"), ("cp1252", "cp1252")])
def test_windows_gets_utf_8_unless_the_user_chose_an_encoding(cli, monkeypatch, chosen, encoding):
    file = io.TextIOWrapper(io.BytesIO(), "cp1252")
    with monkeypatch.context() as patch:
        patch.setenv("PYTHONIOENCODING", chosen)
        patch.setattr(sys, "stdout", file)
        patch.setattr(sys, "platform", "win32")
        patch.setattr(sys.modules[main.__module__], "app", lambda **_: sys.exit())
        cli("--version")
    assert file.encoding == encoding


@pytest.mark.parametrize(("terminal", "count"), [(True, 0), (False, 1)])
def test_a_caution_is_a_notice_only_if_the_report_goes_elsewhere(cli, monkeypatch, terminal, count):
    monkeypatch.setattr(CAUTIONS, "disabled", False)
    monkeypatch.setattr(sys.stdout, "isatty", lambda: terminal)
    done = cli("test denmark --columns LRM,LRY,IBO,IDE")
    assert (done.out.count("sample is short"), done.err.count("sample is short")) == (1, count)


def test_a_dashboard_without_its_port_is_refused_in_words(cli):
    done = cli("run limit p=1 --dry-run --dashboard")
    assert done.status == 2 and "requires an argument" in done.err


def test_replay_takes_a_design_in_python_as_on_the_command_line(cli):
    printed = cli("replay finite statistics=trace p=2 T=50 --number 17 --format csv").out
    found = simlib.replay("finite", 17, statistics="trace", p=2, T=50)
    assert float(printed.splitlines()[1].split(",")[-2]) == pytest.approx(found.value.item())
