"""The output folder, which a run replaces as a whole, and the record of the run."""
