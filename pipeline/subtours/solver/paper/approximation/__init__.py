"""Held, Könemann and Vygen, "Vehicle Routing with Subtours" (arXiv 1801.04991), as code."""
