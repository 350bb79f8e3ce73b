"""The scripts that make the samples, and the pictures in the docs."""
