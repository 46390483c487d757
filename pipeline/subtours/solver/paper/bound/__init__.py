"""A proven lower bound on the cost of any plan. `docs/bounds.md` has the proofs."""
