"""The mathematics of colour: colorimetry, curves, spaces, spectra, lights and cameras."""
