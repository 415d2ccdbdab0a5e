"""Campaigns: their files, their grids of cells, and the published values to compare with."""
