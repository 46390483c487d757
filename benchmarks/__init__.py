"""The programs behind docs/benchmarks.md. Run each from the repository's root.

`python -m benchmarks.fetch` gets the public data, and `python -m benchmarks.NAME` prints Markdown
tables. The folders beside the programs serve them.
"""
