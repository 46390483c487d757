"""`python -m subtours`."""

from subtours.cli.app import main

main()
