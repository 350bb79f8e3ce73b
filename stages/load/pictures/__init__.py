"""Reading developed pictures. A camera's RAW belongs in `../raw`, and a spectral file in `../cubes`.

To add a format:

1. Give it a line in `KINDS`, in `signatures.py`. If Pillow reads it and it has 8 bits, name `long_tail` as
   its reader and skip the next step.
2. Write a module here with `measure(data) -> Size`, from the header alone, and `read(data) -> Picture`, as
   `radiance.py` does. `tags.tagged` takes a profile and metadata. Raise FormatError for a damaged file.
3. Unless it can be written too, it is written as PNG. For another format, such as one that holds floats,
   add to `_NEAREST` in the encode stage's `formats.py`.
4. List it in docs/formats.md, and add a sample to `FILES` in tests/stages/load/test_load.py.
"""
