"""Turns an optimum into the one that an actuary would write. Every change is valued before it is kept."""
