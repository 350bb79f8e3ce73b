"""Bringing what a file says about its picture up to date, and choosing what can be carried over."""
