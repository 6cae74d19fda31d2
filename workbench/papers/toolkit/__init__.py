"""What the papers' methods share: paths, cuts, unions, orders and probabilities."""
