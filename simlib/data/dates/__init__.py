"""From the cells that date or number the rows to their order in time."""
