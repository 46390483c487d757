"""The day in the solver's whole numbers."""
