"""White balance and illuminant re-rendering."""
