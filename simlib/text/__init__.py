"""Reading text files: their encodings, TOML, delimited tables and the numbers in them."""
