"""The default estimator, which is learned from photos. See docs/internals/auto.md."""
