"""A network as a map: where its nodes go, which are named, and what colours them."""
