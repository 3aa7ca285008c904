"""Studies: questions that take more than one solve. Each calls the same engine as a plain request."""
