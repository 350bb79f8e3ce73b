"""One file for each method, and what several of them share.

To add a method, here called `my-method`:

1. Write `relight(xyz, change)` in my_method.py, in this folder. It takes (n, 3) XYZ under `change.source`
   to XYZ under `change.target`, and raises `von_kries.too_coloured(change)` for lights that it cannot do.
   bradford_nonlinear.py is a short example. Plain gains need no file, only a matrix in `von_kries.SENSORS`.
2. Give it a line in `_METHODS`, in ../registry.py. The command, the library and the studies find it there.
3. Test its own figures in tests/stages/adapt/. test_registry.py there and tests/pipeline/test_api.py take in
   every registered method; one that adapts white only in part must join the former's `INCOMPLETE`.
4. Describe it in docs/methods.md. To measure it for the docs, add it to the lists in tools/scores/methods.py
   and tools/bench/__main__.py. Leave tests/released/ alone: it records past releases.

Not methods, but shared by them: appearance.py, atlas.py, incoming.py and prior.py. Reached without a name of
their own: developed.py through `auto`, and camera_space.py through a designed method file.
"""
