"""The two-multiplier generalized network simplex."""
