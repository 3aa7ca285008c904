"""How far a result's figures could be from the truth, through the chance of which years are in the sample."""
