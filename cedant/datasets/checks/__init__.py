"""What may be wrong with a plan, given the file. `catalogue` lists every check."""
