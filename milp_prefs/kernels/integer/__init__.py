"""Branch and bound for a series of similar integer programs, with bounds that rounding cannot mislead."""
