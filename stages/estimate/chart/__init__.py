"""The light from a colour chart in the picture. references.py lists the charts."""
