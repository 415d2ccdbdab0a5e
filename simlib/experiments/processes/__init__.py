"""Where samples come from. A module lists its named processes in `PROCESSES`."""
