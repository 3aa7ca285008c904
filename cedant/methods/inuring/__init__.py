"""The search over ways of inuring."""
