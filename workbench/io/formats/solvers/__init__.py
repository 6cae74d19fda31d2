"""The instances on which solvers are compared."""
