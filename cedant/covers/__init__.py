"""Cover sets: the contracts on offer. Each owns its unknowns, and knows what they recover."""
