"""The pages that drivers and customers open on their phones."""
