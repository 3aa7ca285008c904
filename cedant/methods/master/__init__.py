"""The restricted master problem, its models of non-linear terms, and column generation around it."""
