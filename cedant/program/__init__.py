"""Programs: the one form that transfers and groups compile to, and that methods solve."""
