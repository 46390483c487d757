"""The search for working days: multi-trip routes that are synchronised by their transfers.

Start with `state.py`, which describes the plan, and `operators.py`, which the annealing calls.
"""
