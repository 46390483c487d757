"""A live day with simulated drivers, for newcomers, tests and benchmarks."""
