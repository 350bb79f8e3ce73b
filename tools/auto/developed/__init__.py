"""Fitting and scoring the network for developed pictures."""
