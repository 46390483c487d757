"""The solvers for the paper's model, whose plans are trees of hand-overs."""
