"""Run each from the repository's root as `SUBTOURS_DATA=DIR python -m benchmarks.NAME`.

The programs are `solver`, `fleet`, `roads`, `geocoding` and `scale`; the other modules serve them.
Each prints Markdown tables with its targets.
"""
