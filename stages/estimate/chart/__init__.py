"""The light from a colour chart in the picture."""
