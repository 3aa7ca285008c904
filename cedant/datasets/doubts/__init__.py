"""Tables whose every cell reads well, but which may not mean what they seem to."""
