"""The typed Python API: a `Problem` enters the same stages as a config and its sheet."""
