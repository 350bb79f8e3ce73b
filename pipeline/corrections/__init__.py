"""Corrections to single photos, which live in `rebalance.toml` and go before a run's own options."""
