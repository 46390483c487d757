"""Placed rows to stops, and stops to the solver's instance."""
