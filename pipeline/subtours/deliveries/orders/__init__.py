"""From the lines of a table to orders, each with its place and with what it asks of the plan."""
