"""Seeded simulation of failures, plain and for rare events."""
