"""Bounds with risk groups, from those on networks whose components fail independently."""
