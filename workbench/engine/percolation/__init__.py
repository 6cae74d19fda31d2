"""Clusters of very large networks as their nodes or links are removed."""
