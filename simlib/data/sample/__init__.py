"""From dated tables to the complete observations of the chosen series."""
