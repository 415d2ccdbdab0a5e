"""From cells to a table with one row a period and one named column a series."""
