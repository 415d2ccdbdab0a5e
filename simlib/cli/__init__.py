"""The command line: one thin file a command. Each imports what it needs when it runs."""
