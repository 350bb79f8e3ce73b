"""Calibrating and scoring the rule for files that come straight from a camera."""
