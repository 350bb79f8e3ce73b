"""The adapt stage."""
