"""Training and scoring the `auto` estimator."""
