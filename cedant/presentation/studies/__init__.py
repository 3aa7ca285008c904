"""A summary for each kind of study."""
