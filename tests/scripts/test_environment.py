"""The set-up of the scripts, with its steps recorded and not run."""

import sys

import environment
import pytest


@pytest.fixture
def steps(monkeypatch, tmp_path):
    """The commands of each set-up. A program that is in `steps.failing` fails."""

    class Steps(list):
        failing = ()

    def succeeds(*command):
        seen.append([str(word) for word in command])
        python = environment.python_of(environment.VENV)
        python.parent.mkdir(parents=True, exist_ok=True)
        python.touch()
        return not set(seen[-1]) & set(seen.failing)

    seen = Steps()
    for name in ("pyproject.toml", "constraints.txt"):
        (tmp_path / name).write_text("")
    monkeypatch.setattr(environment, "ROOT", tmp_path)
    monkeypatch.setattr(environment, "VENV", tmp_path / ".venv")
    monkeypatch.setattr(environment, "_succeeds", succeeds)
    monkeypatch.setattr(environment, "_supported_python", lambda: sys.executable)
    monkeypatch.setattr(environment.shutil, "which", lambda name: None)
    return seen


def test_it_installs_once_for_each_extra_and_again_for_new_pins(steps, tmp_path):
    for extra in ("test", "test", "docs"):
        environment.prepare(extra)
    (tmp_path / "constraints.txt").write_text("numpy==2.3.5")
    environment.prepare("test")
    assert [x[-1] for x in steps if "install" in x] == [".[test]", ".[docs]", ".[test]"]


@pytest.mark.parametrize(("failing", "by_pip"), [((), False), (("uv",), True)])
def test_uv_is_used_where_it_is_present_and_works(steps, monkeypatch, failing, by_pip):
    monkeypatch.setattr(environment.shutil, "which", lambda name: name)
    steps.failing = failing
    environment.prepare("test")
    assert steps[0][0] == "uv" and "constraints.txt" in steps[-1]
    assert (steps[-1][1:3] == ["-m", "pip"]) == by_pip


def test_a_failed_set_up_is_not_taken_for_done(steps, capsys):
    steps.failing = ("pip",)
    for _ in range(2):
        with pytest.raises(SystemExit, match="2"):
            environment.prepare("test")
        assert "failed" in capsys.readouterr().err
