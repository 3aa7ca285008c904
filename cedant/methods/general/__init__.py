"""The general method: one sparse conic model of any program, on cvxpy and Clarabel."""
