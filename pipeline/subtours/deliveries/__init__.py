"""A person's spreadsheet, read into rows."""
