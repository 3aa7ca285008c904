"""Checks of a valid request and of its answer, which raise the notices that a reader should see."""
