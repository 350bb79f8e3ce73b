"""Small inputs for the demo and the tests, made by tools/make_samples.py."""
