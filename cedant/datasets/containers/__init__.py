"""From bytes to a table of cells: compression, encodings and file formats."""
