"""Answers for probabilities that are uncertain, or that are known only by type of component."""
