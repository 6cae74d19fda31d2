"""The way from the public functions to the papers' exact methods."""
