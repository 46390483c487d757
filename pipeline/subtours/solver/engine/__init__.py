"""Ruin and recreate under simulated annealing, shared by the searches for both models."""
