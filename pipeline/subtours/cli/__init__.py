"""The `subtours` command: flags, progress and exit codes."""
