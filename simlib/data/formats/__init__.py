"""From bytes or a Python object to cells, with one file for each family of formats."""
