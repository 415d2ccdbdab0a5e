"""A program written against release 0.1.0 keeps working."""

import subprocess
import sys
from pathlib import Path

import pytest


@pytest.mark.system
def test_the_program_of_the_release_runs_unchanged():
    program = Path(__file__).with_name("program.py")
    done = subprocess.run([sys.executable, program], capture_output=True, text=True)
    assert (done.returncode, done.stdout.splitlines()[-1:]) == (0, ["The program has run."]), (
        done.stderr
    )
