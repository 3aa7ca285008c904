"""VaR, which is not convex: a local search for a good contract, a bound year by year, and then branching."""
