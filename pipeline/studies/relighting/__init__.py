"""`evaluate relighting`: methods against spectral ground truth."""
