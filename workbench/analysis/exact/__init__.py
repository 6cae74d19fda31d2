"""The exact reliability of one set of terminals, or of every pair."""
