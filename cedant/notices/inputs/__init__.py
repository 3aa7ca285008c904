"""Warnings of a request that is valid, and yet probably not what was meant."""
