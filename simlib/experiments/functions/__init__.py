"""A user's own functions: their revisions, their way to the workers, and their place in cells."""
