"""Several lights in one picture, and their shares at each pixel. See docs/mixed-light.md."""
