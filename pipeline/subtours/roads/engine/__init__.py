"""Fastest paths on any directed graph, by a contraction hierarchy. It knows nothing of roads."""
