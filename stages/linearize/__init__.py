"""The linearize stage."""
