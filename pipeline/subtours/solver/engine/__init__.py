"""Ruin and recreate on the hand-over tree, under simulated annealing."""
