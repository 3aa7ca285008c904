"""Programs: the one form that every problem compiles to, and that methods solve."""
