"""A table's cells, and what one cell says: a number, a date, a gap or a word."""
