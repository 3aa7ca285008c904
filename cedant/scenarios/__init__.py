"""Scenarios: the sample as arrays, its order, and beliefs about it."""
