"""A tower that can be placed, near an optimum that has too many layers."""
