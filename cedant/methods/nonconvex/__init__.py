"""Searches and bounds for the two things that are not convex: a cap on layers, and VaR of several lines."""
