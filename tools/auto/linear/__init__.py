"""Fitting and scoring the networks for linear pictures."""
