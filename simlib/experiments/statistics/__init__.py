"""The statistics, one family a file. A module lists its own in `STATISTICS`."""
