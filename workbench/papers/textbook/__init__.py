"""The classical methods, which the papers compare themselves with."""
