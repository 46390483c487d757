"""Which rows can be planned, and which of them share a stop."""
