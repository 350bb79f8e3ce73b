"""The network for developed pictures, which has learned what everyday photos look like."""
