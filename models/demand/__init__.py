"""Models of demand: a seasonal filter, and regressions that add what is known beyond the origin."""
