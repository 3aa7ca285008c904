"""Treaties: layers, what they recover, and simple ones fitted to a ceded vector."""
