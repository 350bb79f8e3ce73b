"""The scripts that make the shipped tables."""
