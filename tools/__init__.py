"""Scripts for developers. Run one from the project's root, as in `python -m tools.bench`."""
