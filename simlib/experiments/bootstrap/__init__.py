"""The one bootstrap: of a user's data, and inside each replication of a simulation."""
