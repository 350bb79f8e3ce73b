"""The scripts that print the accuracy tables in the docs."""
