"""Branch and bound on the leading decisions of a model whose other variables are the options of small choices."""
