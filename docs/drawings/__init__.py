"""The manual's drawings, made from the files in `docs/cases/`. Run `python -m docs.drawings`."""
