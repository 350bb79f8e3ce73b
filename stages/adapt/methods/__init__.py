"""One file for each method. ../registry.py lists them, and docs/architecture.md says how to add one.

Not methods, but shared by them: appearance.py, atlas.py, incoming.py and prior.py. Reached without a name of
their own: developed.py through `auto`, and camera_space.py through a designed method file.
"""
