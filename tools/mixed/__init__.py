"""Fitting and scoring the network of `mixed`."""
