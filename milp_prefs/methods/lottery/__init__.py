"""Methods that find the best lottery over the solutions of a model."""
