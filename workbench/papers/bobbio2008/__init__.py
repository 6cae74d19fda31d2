"""Bobbio and Terruggia (2008): distance and flow as algebraic decision diagrams."""
