"""Calibrating a spectral cube, so that its values become reflectance."""
