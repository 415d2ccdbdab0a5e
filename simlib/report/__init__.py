"""Tables and plots, of queries and of a user's data alike."""
