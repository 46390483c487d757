"""The layout for working days: vehicles that chain trips, tied to each other by their transfers."""
