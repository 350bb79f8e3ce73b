"""Several lights in one picture, and their shares at each pixel. See docs/internals/mixed-light.md."""
