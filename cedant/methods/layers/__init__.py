"""The tuned method for towers of layers: solve on a few knots, price every slice, add knots."""
