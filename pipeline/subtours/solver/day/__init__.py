"""The solver for working days, whose plans are timed routes."""
