"""Where critical values come from."""
