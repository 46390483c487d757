"""Answers requests in VROOM's format, for the commands `vroom` and `serve`."""
