"""The building blocks of the ten measures: how each is valued, and how it is bounded from below."""
