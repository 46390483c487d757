"""From an instance to a plan. Nothing here knows about maps."""
