"""The light from a ColorChecker in the picture."""
