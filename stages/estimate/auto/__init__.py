"""The default estimator, which is learned from photos. See docs/auto.md."""
