"""Days that are drawn from a named map with a seed."""
