"""What every method works with: the search's state, small solver models, and feasibility restoration."""
