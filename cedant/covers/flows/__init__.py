"""The paper's contract classes, in which the unknowns are *flows*: vectors ceded out of each line."""
