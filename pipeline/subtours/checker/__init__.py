"""Replays a plan and names what is wrong with it. It shares no arithmetic with the solver."""
