"""Readers of the public data sets, and writers of synthetic ones."""
