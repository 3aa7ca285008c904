"""The tuned method for contracts that are not towers: primal-dual splitting, a few passes at a time."""
