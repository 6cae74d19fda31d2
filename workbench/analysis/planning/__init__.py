"""What to build or strengthen next."""
