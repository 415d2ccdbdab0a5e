"""`python -m simlib` is the command `simlib`."""

from simlib.cli.main import main

main()
