"""Guaranteed bounds on the reliability, where the exact value is out of reach."""
