"""What each column stands for: a line, a key of the rows, or neither."""
