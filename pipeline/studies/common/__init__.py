"""What the studies share: their data, colour differences, progress and result tables."""
