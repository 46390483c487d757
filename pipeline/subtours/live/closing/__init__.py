"""The day as it happened, its files, and the rows that it leaves for the next day."""
