"""The tests applied to a user's data."""
