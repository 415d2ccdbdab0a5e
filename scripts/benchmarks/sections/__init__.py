"""One table a module, printed by its function `report`."""
