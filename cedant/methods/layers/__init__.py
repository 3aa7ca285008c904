"""Column generation for towers, where a column is the segment between two knots."""
