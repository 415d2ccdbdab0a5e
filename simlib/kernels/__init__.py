"""Compiled inner loops, with one replication in each vector lane.

No sum runs across lanes, so a replication's value does not depend on its neighbours.
Each kernel has a plain twin in `simlib.econometrics`.
"""
