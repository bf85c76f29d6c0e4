"""The provers, which show that no solution of a linear model is better than the best one on a board."""
