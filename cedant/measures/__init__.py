"""Risk measures and premium principles: each one's fields, words and mathematics, in one place."""
