"""`rebalance review`: a local page on which to find and fix the few photos that are wrong."""
