"""VROOM's JSON format: its request becomes an `Instance`, and a checked `Plan` its answer."""
