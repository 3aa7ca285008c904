"""A programme's cover set: a menu of covers and of towers' layers, in which the unknowns are shares.

Each cover, and each layer that a tower could have, is a *column*. What it pays doesn't depend on what else is
bought, so every amount is affine in the shares.
"""
